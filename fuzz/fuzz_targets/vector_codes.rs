#![no_main]

treecode_fuzz::coders!(Degrees, DandelionGeneral);
