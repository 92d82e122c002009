#![no_main]

treecode_fuzz::coders!(Outerplanar, Separator);
