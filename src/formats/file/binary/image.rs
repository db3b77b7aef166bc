//! The numbers in the strips or tiles of a TIFF image.
//!
//! The `tiff` crate reads the tags. Its own decoder is made for pictures: it inverts some values,
//! has no masks, and fails on some tiles in LZW.

use std::collections::BTreeMap;
use std::io::{BufReader, Read};
use std::ops::Range;

use flate2::read::ZlibDecoder;
use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{ByteOrder, Tag};

use super::guard::Decoded;
use crate::formats::limits::MAX_TILE_BYTES;
use crate::formats::source::{Seekable, Source};

pub(super) type Tiff = Decoder<BufReader<Box<dyn Seekable>>>;

/// How much is kept unpacked, since a mask need not be cut up as its image is.
const HELD_BYTES: usize = 64 << 20;
// Values of the tags `Compression`, `SampleFormat` and `Predictor`.
const NONE: usize = 1;
const LZW: usize = 5;
const DEFLATE: usize = 8;
const PACK_BITS: usize = 32_773;
const OLD_DEFLATE: usize = 32_946;
const ZSTD: usize = 50_000;
const SIGNED: usize = 2;
const FLOAT: usize = 3;
const BY_SAMPLE: usize = 2;
const BY_BYTE: usize = 3;

pub(super) fn open(source: &Source) -> Decoded<Tiff> {
    Ok(Decoder::new(BufReader::new(source.bytes()?))?)
}

pub(super) struct Image {
    tiff: Tiff,
    /// Columns and rows, of the image and of a strip or tile, which TIFF calls a chunk.
    pub size: (u32, u32),
    pub chunk: (u32, u32),
    pub bands: usize,
    pub bits: usize,
    /// The bands in one chunk: all or one.
    stride: usize,
    format: usize,
    compression: usize,
    predictor: usize,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    /// Chunks by their index, with their numbers in big-endian order.
    unpacked: BTreeMap<usize, Vec<u8>>,
}

impl Image {
    /// The image that `tiff` is at.
    pub(super) fn new(mut tiff: Tiff) -> Decoded<Self> {
        let mut number = |tag| -> Decoded<usize> {
            Ok(tiff.find_tag_unsigned_vec(tag)?.and_then(|all| all.first().copied()).unwrap_or(1))
        };
        let (bands, bits) = (number(Tag::SamplesPerPixel)?, number(Tag::BitsPerSample)?);
        let stride = if number(Tag::PlanarConfiguration)? == 2 { 1 } else { bands };
        let (format, predictor) = (number(Tag::SampleFormat)?, number(Tag::Predictor)?);
        let compression = number(Tag::Compression)?;
        let (offsets, lengths) = match tiff.get_chunk_type() {
            ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
            ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        };
        let (offsets, lengths) = (tiff.get_tag_u64_vec(offsets)?, tiff.get_tag_u64_vec(lengths)?);
        let (size, (across, down)) = (tiff.dimensions()?, tiff.chunk_dimensions());
        // Rows below the image are never unpacked.
        let (chunk, unpacked) = ((across, down.min(size.1)), BTreeMap::new());
        #[rustfmt::skip]
        let image = Self {
            tiff, size, chunk, bands, bits, stride, format, compression, predictor, offsets, lengths,
            unpacked,
        };
        Ok(image)
    }

    /// What keeps the image from being read, if anything.
    pub(super) fn obstacle(&self) -> Option<String> {
        let is_whole = [8, 16, 32, 64].contains(&self.bits);
        let is_plain = self.format < FLOAT && (is_whole || self.bits < 16 && self.predictor == 1)
            || self.format == FLOAT && is_whole && self.bits > 8;
        // A row of values takes 8 bytes for each.
        let bytes =
            self.row_bytes().saturating_mul(self.chunk.1 as usize).max(8 * self.chunk.0 as usize);
        if ![NONE, LZW, DEFLATE, PACK_BITS, OLD_DEFLATE, ZSTD].contains(&self.compression) {
            Some("its compression is none of LZW, Deflate, ZSTD and PackBits".into())
        } else if !is_plain {
            Some("its pixels are not plain numbers".into())
        } else {
            let limit = MAX_TILE_BYTES >> 20;
            (bytes > MAX_TILE_BYTES)
                .then(|| format!("a strip or tile is over the limit of {limit} MiB"))
        }
    }

    fn row_bytes(&self) -> usize {
        (self.chunk.0 as usize).saturating_mul(self.stride * self.bits).div_ceil(8)
    }

    /// The index of the chunk that holds a pixel of a band.
    fn index(&self, (column, row): (u32, u32), band: usize) -> usize {
        let across = self.size.0.div_ceil(self.chunk.0) as usize;
        let down = self.size.1.div_ceil(self.chunk.1) as usize;
        (band / self.stride * down + (row / self.chunk.1) as usize) * across
            + (column / self.chunk.0) as usize
    }

    /// A sparse file leaves out the chunks that have no values.
    pub(super) fn is_stored(&self, pixel: (u32, u32), band: usize) -> bool {
        self.lengths[self.index(pixel, band)] > 0
    }

    /// A no-data mark is written in decimals, and so is not quite the stored number.
    pub(super) fn as_stored(&self, mark: f64) -> f64 {
        if self.format == FLOAT && self.bits == 32 { f64::from(mark as f32) } else { mark }
    }

    /// The values of a band in some columns of a row.
    pub(super) fn row(&mut self, band: usize, row: u32, columns: Range<u32>) -> Decoded<Vec<f64>> {
        let (mut values, (across, down)) = (Vec::new(), self.chunk);
        for first in (columns.start / across * across..columns.end).step_by(across as usize) {
            let (index, width) = (self.index((first, row), band), self.row_bytes());
            if !self.unpacked.contains_key(&index) {
                if self.unpacked.len() * width * down as usize > HELD_BYTES {
                    self.forget();
                }
                let bytes = self.unpack(index, down.min(self.size.1 - row / down * down))?;
                self.unpacked.insert(index, bytes);
            }
            let bytes = &self.unpacked[&index][(row % down) as usize * width..];
            let own = columns.start.saturating_sub(first)..across.min(columns.end - first);
            let at = |column: u32| column as usize * self.stride + band % self.stride;
            values.extend(own.map(|column| self.number(bytes, at(column))));
        }
        Ok(values)
    }

    pub(super) fn forget(&mut self) {
        self.unpacked.clear();
    }

    fn number(&self, row: &[u8], at: usize) -> f64 {
        let (start, end) = (at * self.bits, (at + 1) * self.bits);
        let spare = 64 - self.bits;
        // The sample's bits, at the top of the word.
        let top =
            word(&row[start / 8..end.div_ceil(8)]) >> (end.next_multiple_of(8) - end) << spare;
        match (self.format, self.bits) {
            (FLOAT, 64) => f64::from_bits(top),
            (FLOAT, 32) => f32::from_bits((top >> 32) as u32).into(),
            (FLOAT, _) if top >> 58 & 31 == 31 => f64::NAN,
            // Half precision has an exponent of 5 bits, where double precision has 11.
            (FLOAT, _) => f64::from_bits(top & 1 << 63 | top << 1 >> 7) * 2_f64.powi(1008),
            (SIGNED, _) => (top as i64 >> spare) as f64,
            _ => (top >> spare) as f64,
        }
    }

    fn unpack(&mut self, index: usize, rows: u32) -> Decoded<Vec<u8>> {
        let mut bytes = vec![0; self.row_bytes() * rows as usize];
        let length = self.lengths[index].min(2 * MAX_TILE_BYTES as u64);
        if length == 0 {
            return Ok(bytes);
        }
        let mut packed = Vec::new();
        self.tiff.goto_offset_u64(self.offsets[index])?;
        self.tiff.inner().take(length).read_to_end(&mut packed)?;
        decompress(self.compression, &packed, &mut bytes).ok_or("a strip or tile is damaged")?;
        let (size, is_reversed) =
            (self.bits / 8, self.tiff.byte_order() == ByteOrder::LittleEndian);
        for row in bytes.chunks_mut(self.row_bytes()).filter(|_| self.bits.is_multiple_of(8)) {
            if self.predictor == BY_BYTE {
                // The first bytes of all numbers come first, then their second bytes, and so on.
                add_up(row, 1, self.stride);
                let (planes, count) = (row.to_vec(), row.len() / size);
                (0..row.len()).for_each(|at| row[at] = planes[at % size * count + at / size]);
            } else if is_reversed {
                row.chunks_mut(size).for_each(<[u8]>::reverse);
            }
            if self.predictor == BY_SAMPLE {
                add_up(row, size, self.stride);
            }
        }
        Ok(bytes)
    }
}

fn word(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Undoes a predictor, which stores each number of `size` bytes less the one `stride` before it.
fn add_up(row: &mut [u8], size: usize, stride: usize) {
    for at in (stride * size..row.len()).step_by(size) {
        let sum = word(&row[at..][..size]).wrapping_add(word(&row[at - stride * size..][..size]));
        row[at..][..size].copy_from_slice(&sum.to_be_bytes()[8 - size..]);
    }
}

/// Fills `out`, and heeds nothing that follows.
fn decompress(compression: usize, mut packed: &[u8], mut out: &mut [u8]) -> Option<()> {
    match compression {
        DEFLATE | OLD_DEFLATE => return ZlibDecoder::new(packed).read_exact(out).ok(),
        ZSTD => return zstd::Decoder::with_buffer(packed).ok()?.read_exact(out).ok(),
        LZW => {
            let mut decoder =
                weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
            while !out.is_empty() {
                let step = decoder.decode_bytes(packed, out);
                (step.consumed_in + step.consumed_out > 0).then_some(())?;
                (packed, out) = (&packed[step.consumed_in..], &mut out[step.consumed_out..]);
            }
        }
        PACK_BITS => {
            while !out.is_empty() {
                let count = *packed.split_off_first()? as i8;
                let length = (usize::from(count.unsigned_abs()) + 1).min(out.len());
                match count {
                    -128 => {}
                    ..0 => out.split_off_mut(..length)?.fill(*packed.split_off_first()?),
                    _ => packed.read_exact(out.split_off_mut(..length)?).ok()?,
                }
            }
        }
        _ => packed.read_exact(out).ok()?,
    }
    Some(())
}
