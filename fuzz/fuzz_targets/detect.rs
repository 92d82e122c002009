#![no_main]

treecode_fuzz::readers!([]);
