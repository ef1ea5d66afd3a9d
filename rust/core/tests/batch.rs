//! Many files into one table, and a file with other attachments.

use ecgrs::container::{Placement, ReadOptions, read_batch};
use ecgrs::{Error, Reader, Settings, compress, decompress};

fn value(row: usize, lead: usize) -> i16 {
    (row * 7 % 1000 + 1000 * lead) as i16
}

fn file(rows: usize, leads: usize) -> Vec<u8> {
    let samples: Vec<_> = (0..rows * leads).map(|at| value(at / leads, at % leads)).collect();
    compress(&samples, leads, 500.0, &Settings::default()).unwrap()
}

#[test]
fn each_stretch_lands_in_its_place_at_any_shape_of_table() {
    for (rows, width) in [(1, 1), (7, 4), (8, 3), (256, 8), (263, 13), (1031, 12)] {
        let file = file(rows + 5, width);
        // The leads go in backwards, and each begins a row lower than the one before.
        let placements: Vec<_> = (0..width.min(rows))
            .map(|row| Placement {
                signal: row,
                first: 5,
                size: rows - row,
                row,
                column: width - 1 - row,
            })
            .collect();
        let mut tables = vec![0.0; 3 * rows * width];
        let results = read_batch(&[(&file[..], &placements[..]); 3], &mut tables, width, 2);
        assert_eq!(results, [Ok(()), Ok(()), Ok(())]);
        for (at, cell) in tables.iter().enumerate() {
            let (row, lead) = (at / width % rows, width - 1 - at % width);
            let expected = row.checked_sub(lead).map(|row| f32::from(value(row + 5, lead)));
            assert_eq!(Some(*cell).filter(|cell| !cell.is_nan()), expected, "{rows} × {width}");
        }
    }
}

#[test]
fn a_bad_file_or_placement_fails_alone() {
    let file = file(10, 2);
    let whole = Placement { signal: 1, first: 0, size: 10, row: 0, column: 0 };
    let wrong = [
        Placement { signal: 2, ..whole },
        Placement { first: 1, ..whole },
        Placement { first: u64::MAX, ..whole },
        Placement { row: 1, ..whole },
        Placement { row: usize::MAX, ..whole },
        Placement { column: 1, ..whole },
    ];
    let right = [whole];
    let mut files = vec![(&file[..], &right[..]), (&file[..file.len() - 3], &right[..])];
    files.extend(wrong.chunks(1).map(|placed| (&file[..], placed)));
    let mut tables = vec![0.0; 10 * files.len()];
    let results = read_batch(&files, &mut tables, 1, 0);
    assert!(results[0].is_ok() && results[1..].iter().all(Result::is_err), "{results:?}");
    assert_eq!(tables[..2], [1000.0, 1007.0]);
}

#[test]
fn attachments_come_and_go_and_the_samples_stay() {
    fn open(file: &[u8]) -> Reader<&[u8]> {
        Reader::new(file, ReadOptions::default()).unwrap()
    }
    let (bare, long) = (file(3000, 3), vec![7; 600_000]);
    let attached = open(&bare).with_attachments(&[("short", b"abc"), ("long", &long)]).unwrap();
    assert_eq!(open(&attached).attachment("short").unwrap(), b"abc");
    assert_eq!(open(&attached).attachment("long").unwrap(), long);
    assert_eq!(decompress::<i16>(&attached), decompress::<i16>(&bare));
    assert_eq!(open(&attached).with_attachments(&[]).unwrap(), bare);

    let mut damaged = bare.clone();
    damaged[bare.len() / 2] ^= 1;
    let result = Reader::new(&damaged[..], ReadOptions::default());
    let result = result.and_then(|reader| reader.with_attachments(&[]));
    assert!(matches!(result, Err(Error::Corrupt(_))), "{result:?}");
}
