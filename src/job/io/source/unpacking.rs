//! Recognises gzip, zstd, xz and bzip2 data, and unpacks it as it is read.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::stream::{CONCATENATED, Stream};

use crate::model::Limits;

/// The memory that unpacking may take under any limits: enough for `xz -9` and for `zstd --long`.
const LEAST_WINDOW: u64 = 128 << 20;

/// The largest window is that of `zstd --long=31`, and half of that with addresses of 32 bits.
const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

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
            Self::Gzip => Box::new(Named(Members::<GzDecoder<_>>::new(packed), "gzip")),
            Self::Bzip2 => Box::new(Named(Members::<BzDecoder<_>>::new(packed), "bzip2")),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(window.ilog2().min(MAX_ZSTD_WINDOW_LOG))?;
                Box::new(Named(decoder, "zstd"))
            }
            Self::Xz => {
                let stream = Stream::new_stream_decoder(window, CONCATENATED)?;
                Box::new(Named(liblzma::bufread::XzDecoder::new_stream(packed, stream), "xz"))
            }
        })
    }
}

/// Unpacks one member of a file.
trait MemberDecoder<'a>: Read {
    fn start(packed: Packed<'a>) -> Self;

    fn rest(self) -> Packed<'a>;

    /// Whether bgzip has written the member.
    fn is_bgzip(&self) -> bool {
        false
    }
}

impl<'a> MemberDecoder<'a> for BzDecoder<Packed<'a>> {
    fn start(packed: Packed<'a>) -> Self {
        Self::new(packed)
    }

    fn rest(self) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> MemberDecoder<'a> for GzDecoder<Packed<'a>> {
    fn start(packed: Packed<'a>) -> Self {
        Self::new(packed)
    }

    fn rest(self) -> Packed<'a> {
        self.into_inner()
    }

    /// Its header then has the extra field `BC`, of two bytes.
    fn is_bgzip(&self) -> bool {
        let mut extra = self.header().and_then(|header| header.extra()).unwrap_or_default();
        while let Some((&[first, second, low, high], rest)) = extra.split_first_chunk() {
            let len = usize::from(u16::from_le_bytes([low, high]));
            if (&[first, second], len) == (b"BC", 2) {
                return true;
            }
            extra = rest.get(len..).unwrap_or_default();
        }
        false
    }
}

/// Unpacks the members of a file one after another. Zeros may follow each, as tapes and some tars pad them.
struct Members<D> {
    /// `None` at the end.
    decoder: Option<D>,
    /// Whether the current member has given any bytes.
    has_bytes: bool,
    /// Whether the last whole member was one of bgzip's, and not the empty one with which bgzip ends a file.
    /// Nothing else shows that such a file was cut between two members, as it is when bgzip is killed.
    awaits_end_marker: bool,
}

impl<'a, D: MemberDecoder<'a>> Members<D> {
    fn new(packed: Packed<'a>) -> Self {
        Self { decoder: Some(D::start(packed)), has_bytes: false, awaits_end_marker: false }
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

impl<'a, D: MemberDecoder<'a>> Read for Members<D> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        while let Some(decoder) = &mut self.decoder {
            let len = decoder.read(out)?;
            if self.awaits_end_marker && !decoder.is_bgzip() {
                break;
            }
            if len > 0 {
                self.has_bytes = true;
                return Ok(len);
            }
            self.awaits_end_marker = std::mem::take(&mut self.has_bytes) && decoder.is_bgzip();
            if let Some(mut packed) = self.decoder.take().map(D::rest)
                && skip_padding(&mut packed)?
            {
                self.decoder = Some(D::start(packed));
            }
        }
        if self.awaits_end_marker {
            return Err(io::Error::other("the end marker of bgzip is missing"));
        }
        Ok(0)
    }
}

/// An error that already says which layer of packing has failed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Explained(String);

/// Says that `error` arose in data of this format, unless it comes from the system or from an outer layer.
fn explained(error: io::Error, format: &str) -> io::Error {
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
