//! Writes small OpenStreetMap extracts in the PBF format.

// The tests and the benchmark each use their own part of this.
#![allow(dead_code, unreachable_pub)]

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

const PER_BLOCK: usize = 8000;

/// Tags are written as `key=value,key=value`.
#[derive(Default)]
pub struct Extract {
    nodes: Vec<(f64, f64, &'static str)>,
    ways: Vec<(Vec<i64>, &'static str)>,
}

fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}

fn number(field: u64, value: u64) -> Vec<u8> {
    [varint(field << 3), varint(value)].concat()
}

fn bytes(field: u64, content: &[u8]) -> Vec<u8> {
    [&varint(field << 3 | 2), &varint(content.len() as u64), content].concat()
}

fn packed(field: u64, values: impl Iterator<Item = u64>) -> Vec<u8> {
    bytes(field, &values.flat_map(varint).collect::<Vec<_>>())
}

fn deltas(field: u64, values: impl Iterator<Item = i64>) -> Vec<u8> {
    let steps = values.scan(0, |last, value| Some(value - std::mem::replace(last, value)));
    packed(field, steps.map(|step| (step << 1 ^ step >> 63) as u64))
}

fn blob(kind: &str, content: &[u8]) -> Vec<u8> {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(content).unwrap();
    let body = [number(2, content.len() as u64), bytes(3, &packer.finish().unwrap())].concat();
    let header = [bytes(1, kind.as_bytes()), number(3, body.len() as u64)].concat();
    [&(header.len() as u32).to_be_bytes()[..], &header, &body].concat()
}

/// The first block of a file that needs these features.
pub fn header(features: &[&str]) -> Vec<u8> {
    blob("OSMHeader", &features.iter().flat_map(|it| bytes(4, it.as_bytes())).collect::<Vec<_>>())
}

struct Strings(Vec<&'static str>);

impl Strings {
    /// Key, value, key, value and so on.
    fn numbers(&mut self, tags: &'static str) -> Vec<u64> {
        let number = |text| {
            if !self.0.contains(&text) {
                self.0.push(text);
            }
            self.0.iter().position(|known| *known == text).unwrap() as u64
        };
        tags.split_terminator([',', '=']).map(number).collect()
    }

    fn block(group: impl FnOnce(&mut Self) -> Vec<u8>) -> Vec<u8> {
        let mut strings = Self(vec![""]);
        let group = group(&mut strings);
        let table: Vec<u8> = strings.0.iter().flat_map(|text| bytes(1, text.as_bytes())).collect();
        blob("OSMData", &[bytes(1, &table), bytes(2, &group)].concat())
    }
}

impl Extract {
    /// Returns the node's id.
    pub fn node(&mut self, lat: f64, lon: f64, tags: &'static str) -> i64 {
        self.nodes.push((lat, lon, tags));
        self.nodes.len() as i64
    }

    pub fn way(&mut self, nodes: &[i64], tags: &'static str) {
        self.ways.push((nodes.to_vec(), tags));
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = header(&["OsmSchema-V0.6", "DenseNodes"]);
        let units = |degrees: f64| (degrees * 1e7).round() as i64;
        for (nodes, first) in self.nodes.chunks(PER_BLOCK).zip((1..).step_by(PER_BLOCK)) {
            file.extend(Strings::block(|strings| {
                let tags = nodes.iter().flat_map(|it| strings.numbers(it.2).into_iter().chain([0]));
                let dense = [
                    deltas(1, first..first + nodes.len() as i64),
                    deltas(8, nodes.iter().map(|node| units(node.0))),
                    deltas(9, nodes.iter().map(|node| units(node.1))),
                    packed(10, tags),
                ];
                bytes(2, &dense.concat())
            }));
        }
        for (ways, first) in self.ways.chunks(PER_BLOCK).zip((1..).step_by(PER_BLOCK)) {
            file.extend(Strings::block(|strings| {
                let way = |((nodes, tags), id): (&(Vec<i64>, &'static str), u64)| {
                    let tags = strings.numbers(tags);
                    let every_other = |from| tags.iter().copied().skip(from).step_by(2);
                    let (keys, values) = (packed(2, every_other(0)), packed(3, every_other(1)));
                    bytes(
                        3,
                        &[number(1, id), keys, values, deltas(8, nodes.iter().copied())].concat(),
                    )
                };
                ways.iter().zip(first..).flat_map(way).collect()
            }));
        }
        file
    }
}
