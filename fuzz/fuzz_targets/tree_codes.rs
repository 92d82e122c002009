#![no_main]

treecode_fuzz::coders!(Prufer, SeriesParallel);
