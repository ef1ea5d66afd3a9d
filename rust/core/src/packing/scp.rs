//! The Huffman coding of SCP-ECG (EN 1064), with any tables that a file brings.

use std::collections::{BTreeMap, HashMap};

use crate::entropy::bits::{BitReader, BitWriter};
use crate::{Error, Result};

/// One row of a table.
#[derive(Debug, Clone, Copy)]
pub struct Code {
    /// The bits that select this row, the first of them lowest, as the file has them.
    pub prefix: u32,
    /// How many those are.
    pub prefix_bits: u8,
    /// What they stand for.
    pub meaning: Meaning,
}

/// What a [`Code`] stands for.
#[derive(Debug, Clone, Copy)]
pub enum Meaning {
    /// This value.
    Value(i32),
    /// The signed value in so many further bits.
    Escape(u8),
    /// No value, but that this table, counted from 0, applies from here on.
    Switch(usize),
}

/// A place where a writer did not take the shortest code: how many codes came before it, and the
/// row that it took. With these, [`encode`] gives the writer's own bits.
pub type Detour = (usize, usize);

struct Table<'a> {
    codes: &'a [Code],
    /// The rows, by their prefixes as they appear at the top of a word of the stream.
    by_prefix: BTreeMap<u64, usize>,
    by_value: HashMap<i32, usize>,
    by_width: BTreeMap<u8, usize>,
}

fn unfit(what: &str) -> Error {
    Error::Input(format!("the Huffman coding {what}"))
}

impl Code {
    fn top_bits(self) -> u64 {
        u64::from(self.prefix).reverse_bits() & !(u64::MAX >> self.prefix_bits)
    }

    fn size(self) -> u8 {
        self.prefix_bits + if let Meaning::Escape(width) = self.meaning { width } else { 0 }
    }

    fn holds(self, value: i32) -> bool {
        match self.meaning {
            Meaning::Value(own) => own == value,
            Meaning::Escape(width) => matches!(value >> (width - 1), 0 | -1),
            Meaning::Switch(_) => false,
        }
    }
}

impl<'a> Table<'a> {
    fn all(tables: &'a [Vec<Code>]) -> Result<Vec<Self>> {
        if tables.is_empty() {
            return Err(unfit("has no table"));
        }
        tables.iter().map(|codes| Self::new(codes, tables.len())).collect()
    }

    fn new(codes: &'a [Code], tables: usize) -> Result<Self> {
        let (mut by_prefix, mut by_value, mut by_width) =
            (BTreeMap::new(), HashMap::new(), BTreeMap::new());
        for (row, code) in codes.iter().enumerate() {
            let possible = match code.meaning {
                Meaning::Value(value) => {
                    by_value.entry(value).or_insert(row);
                    code.prefix_bits > 0
                }
                Meaning::Escape(width) => {
                    by_width.entry(width).or_insert(row);
                    (1..=32).contains(&width)
                }
                Meaning::Switch(table) => code.prefix_bits > 0 && table < tables,
            };
            if !possible || code.prefix_bits > 32 {
                return Err(unfit("has a table with an impossible row"));
            }
            by_prefix.insert(code.top_bits(), row);
        }
        let starts = by_prefix.keys().skip(1);
        let overlap = by_prefix
            .iter()
            .zip(starts)
            .any(|((&start, &row), &next)| next <= start | u64::MAX >> codes[row].prefix_bits);
        if overlap || by_prefix.len() < codes.len() {
            return Err(unfit("has a table in which one code begins another"));
        }
        Ok(Self { codes, by_prefix, by_value, by_width })
    }

    /// The row whose prefix begins `word`.
    fn find(&self, word: u64) -> Option<usize> {
        let (&start, &row) = self.by_prefix.range(..=word).next_back()?;
        (word <= start | u64::MAX >> self.codes[row].prefix_bits).then_some(row)
    }

    /// The row that an economical writer takes for `value`.
    fn usual(&self, value: i32) -> Option<usize> {
        let escapes = self.by_width.values().copied().filter(|&row| self.codes[row].holds(value));
        (self.by_value.get(&value).copied())
            .or_else(|| escapes.min_by_key(|&row| self.codes[row].size()))
    }
}

/// The first `count` values in `data`, or as many as it has, and its writer's detours.
pub fn decode(data: &[u8], tables: &[Vec<Code>], count: usize) -> Result<(Vec<i32>, Vec<Detour>)> {
    let tables = Table::all(tables)?;
    let (mut reader, mut table) = (BitReader::new(data), &tables[0]);
    let (mut values, mut detours) = (Vec::new(), Vec::new());
    for step in 0.. {
        let found = table.find(reader.peek()).filter(|_| values.len() < count);
        let Some((row, code)) = found.map(|row| (row, table.codes[row])) else { break };
        if reader.take(code.prefix_bits.into()).is_err() {
            break;
        }
        let value = match code.meaning {
            Meaning::Value(value) => value,
            Meaning::Escape(width) => match reader.take(width.into()) {
                Ok(bits) => ((bits << (32 - width)) as i32) >> (32 - width),
                Err(_) => break,
            },
            Meaning::Switch(next) => {
                detours.push((step, row));
                table = &tables[next];
                continue;
            }
        };
        if table.usual(value) != Some(row) {
            detours.push((step, row));
        }
        values.push(value);
    }
    Ok((values, detours))
}

/// Undoes [`decode`]. The last byte is filled up with zeros.
pub fn encode(values: &[i32], tables: &[Vec<Code>], detours: &[Detour]) -> Result<Vec<u8>> {
    let tables = Table::all(tables)?;
    let (mut writer, mut table) = (BitWriter::default(), &tables[0]);
    let (mut values, mut detours) = (values.iter().peekable(), detours.iter().peekable());
    for step in 0.. {
        let Some(&&value) = values.peek() else { break };
        let detour = detours.next_if(|detour| detour.0 == step).map(|detour| detour.1);
        let code = (detour.or_else(|| table.usual(value)))
            .and_then(|row| table.codes.get(row))
            .filter(|code| code.holds(value) || matches!(code.meaning, Meaning::Switch(_)))
            .ok_or_else(|| unfit("has no code for one of the values"))?;
        let prefix_bits = u32::from(code.prefix_bits);
        writer.put(code.top_bits().unbounded_shr(64 - prefix_bits), prefix_bits);
        match code.meaning {
            Meaning::Value(_) => {}
            Meaning::Escape(width) => writer.put(value as u64 & !(u64::MAX << width), width.into()),
            Meaning::Switch(next) => {
                table = &tables[next];
                continue;
            }
        }
        values.next();
    }
    Ok(writer.finish())
}

#[cfg(test)]
mod tests {
    use super::Meaning::{Escape, Switch, Value};
    use super::*;

    fn table(rows: &[(&str, Meaning)]) -> Vec<Code> {
        let code = |&(bits, meaning): &(&str, Meaning)| Code {
            prefix: bits.bytes().rev().fold(0, |prefix, bit| prefix << 1 | u32::from(bit - b'0')),
            prefix_bits: bits.len() as u8,
            meaning,
        };
        rows.iter().map(code).collect()
    }

    fn two_tables() -> [Vec<Code>; 2] {
        [
            table(&[("0", Value(0)), ("10", Escape(4)), ("11", Switch(1))]),
            table(&[("0", Value(7)), ("1", Switch(0))]),
        ]
    }

    #[test]
    fn a_writers_detours_are_followed() {
        // 0; -2; 0 the long way; a switch; 7, 7; a switch back; 0.
        let data = [0b0101_1101, 0b0000_0110, 0b0100_0000];
        let (values, detours) = decode(&data, &two_tables(), 6).unwrap();
        assert_eq!(values, [0, -2, 0, 7, 7, 0]);
        assert_eq!(detours, [(2, 1), (3, 2), (6, 1)]);
        assert_eq!(encode(&values, &two_tables(), &detours).unwrap(), data);
    }

    #[test]
    fn decoding_ends_with_the_data() {
        assert_eq!(decode(&[0b0000_0101], &two_tables(), usize::MAX).unwrap().0, [0; 5]);
    }

    #[test]
    fn a_value_without_a_code_is_refused() {
        assert!(encode(&[-8, 7], &two_tables(), &[]).is_ok());
        assert!(encode(&[8], &two_tables(), &[]).is_err());
    }

    #[test]
    fn unsound_tables_are_refused() {
        let unsound: [&[_]; 5] = [
            &[("0", Value(0)), ("01", Value(1))],
            &[("0", Value(0)), ("00", Value(1))],
            &[("", Value(0))],
            &[("0", Escape(33))],
            &[("0", Switch(1))],
        ];
        for rows in unsound {
            assert!(decode(&[0], &[table(rows)], 1).is_err());
        }
    }
}
