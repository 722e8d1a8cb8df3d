//! Numbers of bytes, as people write and read them.

/// Reads a size such as `64M` or `1.5GiB`. The units are powers of 1,024.
pub fn parse_size(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return None,
    };
    let number: f64 = number.trim().parse().ok().filter(|&number| number >= 0.0)?;
    Some((number * (1u64 << shift) as f64) as u64)
}

pub fn show_size(bytes: u64) -> String {
    match bytes {
        ..0x10_0000 => format!("{} KiB", bytes.div_ceil(1 << 10)),
        0x10_0000..0x4000_0000 => format!("{} MiB", bytes >> 20),
        _ => format!("{:.1} GiB", bytes as f64 / f64::from(1 << 30)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        assert_eq!(["64M", "1.5GiB", "8k", "7"].map(parse_size), [64 << 20, 3 << 29, 8 << 10, 7].map(Some));
        assert_eq!(["", "M", "-1G", "3X", "inf"].map(parse_size), [None; 5]);
    }
}
