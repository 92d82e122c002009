#![no_main]

treecode_fuzz::coders!(Matrix, Motifs);
