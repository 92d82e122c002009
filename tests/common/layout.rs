//! Archives taken apart and put together by `docs/format.md` alone, with none of the library's code.

#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub stream: u8,
    pub bytes: Vec<u8>,
    /// Its Zstandard frame, if it has codec 1.
    pub packed: Option<Vec<u8>>,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    /// Twice the records, and the flag for selections.
    pub records: u64,
    pub bad_records: u64,
    pub nodes: u64,
    pub text_len: u64,
    pub text_crc: u32,
    /// Kind, format, flags and encoding.
    pub head: [u8; 4],
    pub preamble: u64,
    pub segments: Vec<Segment>,
}

pub const HEADER: &[u8] = b"\x89TREE\r\n\x1A\x01\xFE";

pub fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number > 127 {
        bytes.push(number as u8 | 128);
        number >>= 7;
    }
    [bytes, vec![number as u8]].concat()
}

pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let len = bytes.iter().take(9).position(|&byte| byte < 128)? + 1;
    Some(
        bytes
            .split_off(..len)?
            .iter()
            .rfold(0, |number, &byte| number << 7 | u64::from(byte & 127)),
    )
}

fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = take_varint(bytes)? as usize;
    bytes.split_off(..len)
}

fn crc(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}

impl Block {
    fn take(archive: &mut &[u8]) -> Option<Self> {
        let mut number = || take_varint(archive);
        let (_number, _first_record) = (number()?, number()?);
        let (records, bad_records, nodes, text_len) = (number()?, number()?, number()?, number()?);
        let len = number()? as usize;
        let text_crc = u32::from_le_bytes(*archive.split_off(..12)?.first_chunk()?);
        let payload = &mut archive.split_off(..len.min(archive.len()))?;
        let (head, preamble) = (*payload.split_off(..4)?.first_chunk()?, take_varint(payload)?);
        let segment = || {
            let &[stream, codec] = payload.split_off(..2)? else { return None };
            if codec == 0 {
                return Some(Segment { stream, bytes: take_bytes(payload)?.into(), packed: None });
            }
            let (len, packed) = (take_varint(payload)?.min(4 << 20), take_bytes(payload)?);
            let bytes = zstd::bulk::decompress(packed, len as usize).ok()?;
            Some(Segment { stream, bytes, packed: Some(packed.into()) })
        };
        let segments = std::iter::from_fn(segment).collect();
        Some(Self { records, bad_records, nodes, text_len, text_crc, head, preamble, segments })
    }

    pub fn stream(&self, id: u8) -> Vec<u8> {
        self.segments
            .iter()
            .filter(|own| own.stream == id)
            .flat_map(|own| own.bytes.clone())
            .collect()
    }

    pub fn set_stream(&mut self, stream: u8, bytes: Vec<u8>) {
        self.segments.retain(|own| own.stream != stream);
        self.segments.push(Segment { stream, bytes, packed: None });
    }

    pub fn payload(&self) -> Vec<u8> {
        let mut payload = [&self.head[..], &varint(self.preamble)].concat();
        for Segment { stream, bytes, packed } in &self.segments {
            payload.extend([*stream, packed.is_some().into()]);
            payload.extend(varint(bytes.len() as u64));
            payload.extend(packed.iter().flat_map(|packed| varint(packed.len() as u64)));
            payload.extend(packed.as_ref().unwrap_or(bytes));
        }
        payload
    }

    /// A frame with right checksums for `payload`, whatever length it states for that.
    pub fn frame(&self, (number, first_record): (u64, u64), payload: &[u8], len: u64) -> Vec<u8> {
        let numbers =
            [number, first_record, self.records, self.bad_records, self.nodes, self.text_len, len];
        let fields = [
            b"\x89BLK",
            &numbers.map(varint).concat()[..],
            &self.text_crc.to_le_bytes(),
            &crc(payload),
        ]
        .concat();
        [&fields[..], &crc(&fields)].concat()
    }

    /// Changes the part that `choice` picks. The checksum of a plain text follows, so that it gets read.
    pub fn mutate(&mut self, choice: u32, mut change: impl FnMut(&mut Vec<u8>)) {
        let place = (choice / 16) as usize % self.segments.len().max(1);
        match (choice % 16, self.segments.get_mut(place)) {
            (0, Some(_)) => drop(self.segments.remove(place)),
            (1, Some(segment)) => segment.stream = (choice >> 16) as u8,
            (2, _) => self.set_stream((choice >> 16) as u8 % 21, vec![(choice >> 24) as u8 % 8]),
            (5.., Some(segment)) => {
                segment.packed = None;
                change(&mut segment.bytes);
            }
            _ => {
                let fields = [self.preamble, self.records, self.bad_records, self.text_len];
                let mut bytes = [&self.head[..], &fields.map(varint).concat()].concat();
                change(&mut bytes);
                bytes.resize(bytes.len().max(4), 0);
                self.head.copy_from_slice(&bytes[..4]);
                let rest = &mut &bytes[4..];
                [self.preamble, self.records, self.bad_records, self.text_len] =
                    fields.map(|old| take_varint(rest).unwrap_or(old));
            }
        }
        if self.head[0] == 0 && self.head[3] == 0 {
            let text = [self.stream(0), self.stream(20)].concat();
            (self.text_len, self.text_crc) = (text.len() as u64, crc32fast::hash(&text));
        }
    }
}

/// As many blocks as can be made out. No checksum is looked at.
pub fn parse(archive: &[u8]) -> Vec<Block> {
    let rest = &mut archive.get(HEADER.len()..).unwrap_or_default();
    std::iter::from_fn(|| {
        rest.split_off(..4).filter(|mark| mark == b"\x89BLK").and_then(|_| Block::take(rest))
    })
    .collect()
}

/// The header, each block with its frame, and the index with the trailer.
pub fn parts(blocks: &[Block]) -> Vec<Vec<u8>> {
    let (mut parts, mut index, mut first_record) =
        (vec![HEADER.to_vec()], b"\x89IDX".to_vec(), 0u64);
    for (number, block) in (0..).zip(blocks) {
        let payload = block.payload();
        let frame = block.frame((number, first_record), &payload, payload.len() as u64);
        index.extend([(frame.len() + payload.len()) as u64, block.records].map(varint).concat());
        index.extend(&frame[frame.len() - 4..]);
        first_record = first_record.wrapping_add(block.records / 2);
        parts.push([frame, payload].concat());
    }
    index.extend((index.len() as u64).to_le_bytes());
    parts.push([&index[..], &crc(&index), b"\x89END"].concat());
    parts
}

pub fn write(blocks: &[Block]) -> Vec<u8> {
    parts(blocks).concat()
}
