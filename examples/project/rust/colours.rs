//! colours.c in Rust, with the same bug.

const NAMES: [&str; 3] = ["red", "green", "blue"];

pub fn colour_of(record: [u8; 4]) -> &'static str {
    let number = u32::from_ne_bytes(record);
    NAMES[number as usize]
}

#[cfg(test)]
mod tests {
    use std::{env, fs, process};

    fn colour_from_file(number: u8) -> &'static str {
        let path = env::temp_dir().join(format!("colour-{}-{}", process::id(), number));
        fs::write(&path, [number, 0, 0, 0]).unwrap();
        let record = fs::read(&path).unwrap();
        fs::remove_file(&path).unwrap();
        super::colour_of(record.try_into().unwrap())
    }

    #[test]
    fn red() {
        assert_eq!(colour_from_file(0), "red");
    }

    #[test]
    fn blue() {
        assert_eq!(colour_from_file(2), "blue");
    }
}
