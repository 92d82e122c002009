//! Recognises gzip, zstd, xz and bzip2 data, and unpacks it as it is read.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::stream::{CONCATENATED, Stream};

use crate::model::Limits;

/// The memory that unpacking may take under any limits: enough for `xz -9` and for `zstd --long`.
const LEAST_WINDOW: u64 = 128 << 20;

type Packed<'a> = BufReader<Box<dyn Read + 'a>>;

#[derive(Clone, Copy)]
pub(crate) enum Packing {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Packing {
    /// The packing of data that starts with these eight bytes.
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // The mark of a block, or that of the end.
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, b'r', b'E', ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    pub(super) fn unpack<'a>(
        self,
        packed: Box<dyn Read + 'a>,
        limits: Limits,
    ) -> io::Result<Box<dyn Read + 'a>> {
        let (packed, window) =
            (BufReader::with_capacity(1 << 16, packed), limits.block_bytes.max(LEAST_WINDOW));
        Ok(match self {
            Self::Gzip => {
                Box::new(Named(Members::new(packed, GzDecoder::new, GzDecoder::into_inner), "gzip"))
            }
            Self::Bzip2 => Box::new(Named(
                Members::new(packed, BzDecoder::new, BzDecoder::into_inner),
                "bzip2",
            )),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                // The largest window is that of `zstd --long=31`.
                decoder.window_log_max(window.ilog2().min(usize::BITS.min(32) - 1)).ok();
                Box::new(Named(decoder, "zstd"))
            }
            Self::Xz => {
                let stream = Stream::new_stream_decoder(window, CONCATENATED)?;
                Box::new(Named(liblzma::bufread::XzDecoder::new_stream(packed, stream), "xz"))
            }
        })
    }
}

/// Unpacks the members of a file one after another. Zeros may follow each, as tapes and some tars pad them.
struct Members<'a, D> {
    /// `None` at the end.
    decoder: Option<D>,
    start: fn(Packed<'a>) -> D,
    rest: fn(D) -> Packed<'a>,
}

impl<'a, D> Members<'a, D> {
    fn new(packed: Packed<'a>, start: fn(Packed<'a>) -> D, rest: fn(D) -> Packed<'a>) -> Self {
        Self { decoder: Some(start(packed)), start, rest }
    }
}

/// Skips zeros, and returns whether anything follows them.
fn skip_padding(packed: &mut Packed) -> io::Result<bool> {
    loop {
        let ahead = packed.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => packed.consume(zeros),
        }
    }
}

impl<D: Read> Read for Members<'_, D> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| !out.is_empty()) {
            if let len @ 1.. = decoder.read(out)? {
                return Ok(len);
            }
            if let Some(mut packed) = self.decoder.take().map(self.rest)
                && skip_padding(&mut packed)?
            {
                self.decoder = Some((self.start)(packed));
            }
        }
        Ok(0)
    }
}

/// An error that already says which layer of packing has failed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Explained(String);

/// Says that `error` arose in data of this format, unless it comes from the system or from an outer layer.
pub(crate) fn explained(error: io::Error, format: &str) -> io::Error {
    if error.raw_os_error().is_some()
        || error.get_ref().is_some_and(|inner| inner.is::<Explained>())
    {
        return error;
    }
    let cause = error.to_string();
    io::Error::other(Explained(match cause.contains("memory") {
        true => format!(
            "the {format} data needs more memory than a block may take; raise that with --max-block-size"
        ),
        false => format!(
            "the {format} data is damaged or cut short ({}); copy it again",
            cause.escape_debug()
        ),
    }))
}

/// A decompressor whose errors name its format.
struct Named<R>(R, &'static str);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).map_err(|error| explained(error, self.1))
    }
}
