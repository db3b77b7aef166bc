//! The binary formats, told by a file's first bytes rather than its name.

#[derive(Clone, Copy)]
pub(super) enum Signature {
    Gzip,
    Zip,
    OldExcel,
    Parquet,
    Tiff,
    Shapefile,
    Sqlite,
}

impl Signature {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'P', b'K', 3, 4, ..] => Self::Zip,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Self::OldExcel,
            [b'P', b'A', b'R', b'1', ..] => Self::Parquet,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [0, 0, 0x27, 0x0a, ..] => Self::Shapefile,
            _ if start.starts_with(b"SQLite format") => Self::Sqlite,
            _ => return None,
        })
    }
}
