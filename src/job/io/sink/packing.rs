//! Packs an output as gzip, zstd, xz or bzip2 while it is written.
//!
//! Each output is one stream, since some readers silently stop after the first of several.

use std::io::{self, Write};

/// Turns all that a job writes into another form on its way to the output.
pub(crate) trait Packer {
    fn write(&mut self, bytes: &[u8], out: &mut dyn Write) -> io::Result<()>;

    fn finish(self: Box<Self>, out: &mut dyn Write) -> io::Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    /// The compression that an ending in lower case stands for.
    pub(crate) fn of_ending(ending: &str) -> Option<Self> {
        match ending {
            "gz" => Some(Self::Gzip),
            "zst" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// Each works at the level that its own command takes by default.
    pub(crate) fn packer(self) -> io::Result<Box<dyn Packer>> {
        let out = Vec::new();
        let encoder: Box<dyn Encoder> = match self {
            Self::Gzip => Box::new(flate2::write::GzEncoder::new(out, flate2::Compression::new(6))),
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, 3)?;
                encoder.include_checksum(true)?;
                Box::new(encoder)
            }
            Self::Xz => Box::new(liblzma::write::XzEncoder::new(out, 6)),
            Self::Bzip2 => Box::new(bzip2::write::BzEncoder::new(out, bzip2::Compression::new(9))),
        };
        Ok(Box::new(Compressor { encoder, pending: Vec::new() }))
    }
}

/// An encoder that writes into memory.
trait Encoder: Write {
    fn packed(&mut self) -> &mut Vec<u8>;

    fn end(self: Box<Self>) -> io::Result<Vec<u8>>;
}

macro_rules! encoders {
    ($($encoder:ty),*) => {$(
        impl Encoder for $encoder {
            fn packed(&mut self) -> &mut Vec<u8> {
                self.get_mut()
            }

            fn end(self: Box<Self>) -> io::Result<Vec<u8>> {
                self.finish()
            }
        }
    )*};
}

encoders!(
    flate2::write::GzEncoder<Vec<u8>>,
    zstd::Encoder<'static, Vec<u8>>,
    liblzma::write::XzEncoder<Vec<u8>>,
    bzip2::write::BzEncoder<Vec<u8>>
);

/// An encoder's bytes may depend on how its input is split, so it always gets pieces of this size.
const PIECE: usize = 256 << 10;

struct Compressor {
    encoder: Box<dyn Encoder>,
    pending: Vec<u8>,
}

impl Packer for Compressor {
    fn write(&mut self, mut bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
        while let Some(part) = bytes.split_off(..PIECE - self.pending.len()) {
            self.pending.extend_from_slice(part);
            self.encoder.write_all(&self.pending)?;
            self.pending.clear();
            out.write_all(self.encoder.packed())?;
            self.encoder.packed().clear();
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    fn finish(mut self: Box<Self>, out: &mut dyn Write) -> io::Result<()> {
        self.encoder.write_all(&self.pending)?;
        out.write_all(&self.encoder.end()?)
    }
}
