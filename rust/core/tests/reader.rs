//! The short way to read a file, and what a reader says when it cannot.

use std::io::ErrorKind;
use std::path::Path;

use ecgrs::container::{Column, Dtype, Form, ReadOptions, Samples, Signal, write};
use ecgrs::{Array, Error, Reader, Settings, compress, decompress};

fn frozen(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen").join(name)
}

/// Leads of 100, 100 and 50 samples, each counting up from a thousand times its number.
fn three_leads() -> Vec<u8> {
    let shapes = [("I", 250.0, 100), ("II", 250.0, 100), ("slow", 125.0, 50)];
    let signals = shapes.map(|(name, fs, length)| Signal {
        name: name.into(),
        ..Signal::new(fs, length, Dtype::I16)
    });
    let samples: [Vec<i16>; 3] =
        [(0..100).collect(), (1000..1100).collect(), (2000..2050).collect()];
    let columns = samples.each_ref().map(|lead| Column::new(Samples::I16(lead)));
    let mut file = Vec::new();
    write(
        &mut file,
        &signals,
        &mut &columns[..],
        Vec::new(),
        Form::default(),
        &Settings::default(),
    )
    .unwrap();
    file
}

#[test]
fn any_span_of_any_leads_comes_as_one_array() {
    let file = three_leads();
    let reader = Reader::new(&file[..], ReadOptions::default()).unwrap();
    let leads = ["II", "I"].map(|name| reader.signal_named(name).unwrap());
    let expected = Array { samples: vec![1098i16, 98, 1099, 99], leads: 2, fs: 250.0 };
    assert_eq!(reader.read_array(98.., &leads), Ok(expected.clone()));
    assert_eq!(reader.read_array(98..=99, &leads), Ok(expected));
    assert_eq!(reader.read_array::<i16>(..2, &[2]).unwrap().samples, [2000, 2001]);
    assert_eq!(reader.read_array::<i16>(7..7, &[0]).unwrap().samples, []);
    assert_eq!(reader.signal_named("III"), None);
}

#[test]
fn a_request_that_makes_no_array_is_refused_with_its_cause() {
    let file = three_leads();
    let reader = Reader::new(&file[..], ReadOptions::default()).unwrap();
    let refusals = [
        (reader.read_array::<i16>(.., &[]).map(drop), "no leads"),
        (reader.read_array::<i16>(.., &[3]).map(drop), "signal 3 is not among the file's 3"),
        (reader.read_array::<i16>(.., &[0, 2]).map(drop), "signal 2 is at 125 Hz"),
        (reader.read_array::<f32>(.., &[0]).map(drop), "holds int16, not float32"),
        (reader.read_array::<i16>(..101, &[0]).map(drop), "no samples 0..101"),
        (reader.read_array::<i16>(101.., &[0]).map(drop), "no samples 101..100"),
        (reader.attachment("labels").map(drop), "no attachment"),
    ];
    for (result, words) in refusals {
        assert!(matches!(&result, Err(Error::Input(cause)) if cause.contains(words)), "{result:?}");
    }
}

#[test]
fn a_path_opens_with_its_attachments_or_says_why_not() {
    let reader = Reader::open(frozen("file-mixed.ecgz")).unwrap();
    assert_eq!(reader.attachment("short").unwrap(), b"in the header");
    assert!(reader.attachment("long").unwrap() == b"N\n".repeat(140_000));
    let absent = Reader::open(frozen("absent.ecgz"));
    assert!(matches!(absent, Err(Error::Io(error)) if error.0.kind() == ErrorKind::NotFound));
    let tight = ReadOptions { max_decoded_bytes: Some(9), ..ReadOptions::default() };
    let refusal = Reader::open_with(frozen("file-mixed.ecgz"), tight).unwrap_err().to_string();
    assert!(refusal.contains("`ReadOptions::max_decoded_bytes`"), "{refusal}");
}

#[test]
fn gaps_that_integers_cannot_show_are_never_read_as_zeros() {
    let reader = Reader::open(frozen("recording-closed.ecgz")).unwrap();
    assert_eq!(reader.read_array::<i16>(..250, &[0]).unwrap().samples.len(), 250);
    assert!(matches!(reader.read_array::<i16>(..251, &[0]), Err(Error::Input(_))));
}

#[test]
fn a_failed_sample_check_is_told_apart_from_a_bad_checksum() {
    let samples: Vec<i16> = (0..500).map(|at| at * 7 % 90).collect();
    let mut file = compress(&samples, 1, 250.0, &Settings::default()).unwrap();
    // The file is a header, one section and a last byte. The sample check ends the section's body.
    let (header_end, body_end) = (6 + usize::from(file[5]) / 2 + 4, file.len() - 5);
    let verify = |file: &[u8]| Reader::new(file, ReadOptions::default()).unwrap().verify().unwrap();

    file[body_end - 1] ^= 1;
    assert!(matches!(decompress::<i16>(&file), Err(Error::Corrupt(_))));
    assert!(matches!(&verify(&file)[..], [damage, ..] if !damage.is_mismatch()));

    let seed = u32::from_le_bytes(file[header_end - 4..header_end].try_into().unwrap());
    let mut checksum = crc32fast::Hasher::new_with_initial(seed);
    checksum.update(&file[header_end..body_end]);
    file[body_end..body_end + 4].copy_from_slice(&checksum.finalize().to_le_bytes());
    let error = decompress::<i16>(&file).unwrap_err();
    assert!(matches!(&error, Error::Mismatch(cause) if !cause.contains("damaged")), "{error}");
    assert!(
        matches!(&verify(&file)[..], [damage] if damage.is_mismatch() && damage.samples == (0..500))
    );
}
