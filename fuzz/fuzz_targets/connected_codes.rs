#![no_main]

treecode_fuzz::coders!(Polyhedron, Planar);
