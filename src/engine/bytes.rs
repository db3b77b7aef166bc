//! Amounts of memory, as people write and read them.

use std::fmt;

/// A number of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

/// Reads `1.5GB` (powers of 1000), or `512MiB` and `4G` (powers of 1024, as in Slurm and Docker).
/// The error says what to write.
impl std::str::FromStr for Bytes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HELP: &str = "give a size above zero with its unit, such as 500MB, 8GB or 4GiB";
        let text = text.trim().to_ascii_lowercase();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let power = unit.chars().next().and_then(|prefix| "kmgt".find(prefix));
        let factor = match power.map(|power| (power as i32 + 1, &unit[1..])) {
            None if matches!(unit, "" | "b") => 1.0,
            Some((power, "b")) => 1000_f64.powi(power),
            Some((power, "" | "i" | "ib")) => 1024_f64.powi(power),
            _ => return Err(HELP),
        };
        let bytes = number.trim().parse::<f64>().map_err(|_| HELP)? * factor;
        if bytes >= 1.0 { Ok(Bytes(bytes.round() as u64)) } else { Err(HELP) }
    }
}

/// In decimal units, such as `1.5 GB`.
impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.0 as f64;
        match self.0 {
            ..1_000 => write!(f, "{bytes} B"),
            1_000..1_000_000 => write!(f, "{:.0} kB", bytes / 1e3),
            1_000_000..1_000_000_000 => write!(f, "{:.0} MB", bytes / 1e6),
            _ => write!(f, "{:.1} GB", bytes / 1e9),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_with_their_units() {
        for (text, bytes) in
            [("1.5GB", 1_500_000_000), ("512 MiB", 512 << 20), ("4g", 4 << 30), ("900", 900)]
        {
            assert_eq!(text.parse::<Bytes>(), Ok(Bytes(bytes)), "{text}");
        }
        for text in ["", "GB", "0", "-1GB", "4 apples", "nan", "inf", "1,5GB", "4é", "4gé"] {
            assert!(text.parse::<Bytes>().is_err(), "{text}");
        }
    }
}
