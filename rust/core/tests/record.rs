//! A file as leads and annotations, whatever its stored headers say.

use std::path::Path;

use ecgrs::{Error, ReadOptions, Reader, Record};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// Between them they have every kind of attachment that a record is described from.
const ORIGINALS: [&str; 8] = [
    "wfdb-annotated",
    "wfdb-rates-skew",
    "wfdb-varying-segments",
    "edf-discontinuous",
    "edf-gap-marks",
    "text-clock-jump",
    "document-muse",
    "document-scp",
];
const SCRAPS: [&str; 16] = [
    "",
    " ",
    "\n",
    "\0",
    "\x14",
    "\x15",
    "~",
    "/",
    "x999999999",
    ":7",
    "-",
    "0",
    "9e99",
    "999999999999999",
    "\u{ff13}",
    "[[",
];

fn original(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen/originals");
    std::fs::read(folder.join(format!("{name}.ecgz"))).unwrap()
}

fn open(file: &[u8]) -> ecgrs::Result<Record<&[u8]>> {
    let options = ReadOptions { max_decoded_bytes: Some(1 << 22), ..ReadOptions::default() };
    Record::new(Reader::new(file, options)?)
}

#[test]
fn limb_leads_come_after_the_stored_ones_and_obey_einthoven() {
    let file = original("document-muse");
    let record = open(&file).unwrap().with_limb_leads();
    assert_eq!((record.stored_leads(), &*record.leads()[8].name), (8, "III"));
    let windows = record.read(&[0, 1, 8], 5..50).unwrap();
    let [first, second, third] = [0, 1, 2].map(|at| windows[at].physical());
    assert!(third.iter().any(|&value| value != 0.0));
    assert!((0..45).all(|n| (second[n] - first[n] - third[n]).abs() < 1e-9));
}

#[test]
fn a_window_that_a_lead_does_not_have_is_refused() {
    let file = original("wfdb-annotated");
    let record = open(&file).unwrap();
    let length = record.leads()[0].length;
    assert!(record.read(&[0], length..length).unwrap()[0].physical().is_empty());
    assert!(matches!(record.read(&[0], 0..length + 1), Err(Error::Input(_))));
    assert!(matches!(record.read(&[99], 0..1), Err(Error::Input(_))));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn edited_headers_give_a_record_or_are_called_corrupt(
        name in select(&ORIGINALS[..]),
        edits in prop::collection::vec(
            (any::<[Index; 2]>(), select(&SCRAPS[..]), any::<bool>()), 1..4,
        ),
    ) {
        let file = original(name);
        let reader = Reader::new(&file[..], ReadOptions::default()).unwrap();
        let names: Vec<&str> = reader.attachment_names().collect();
        let mut contents: Vec<_> = names.iter().map(|name| reader.attachment(name).unwrap()).collect();
        for ([which, place], scrap, overwrites) in edits {
            let content = which.get_mut(&mut contents);
            let start = place.index(content.len() + 1);
            let end = content.len().min(start + if overwrites { scrap.len().max(1) } else { 0 });
            content.splice(start..end, scrap.bytes());
        }
        let attachments: Vec<_> = names.into_iter().zip(contents.iter().map(Vec::as_slice)).collect();
        let edited = reader.with_attachments(&attachments).unwrap();
        match open(&edited).map(Record::with_limb_leads) {
            Err(error) => prop_assert!(matches!(error, Error::Corrupt(_)), "{error}"),
            Ok(record) => {
                prop_assert!(record.annotations().unwrap().is_sorted_by_key(|event| event.time)
                    || record.description().jumps.iter().any(|jump| jump.seconds < 0.0));
                for (index, lead) in record.leads().iter().enumerate() {
                    let span = lead.length.saturating_sub(100)..lead.length;
                    let window = &record.read(&[index], span.clone()).unwrap()[0];
                    prop_assert_eq!(window.physical().len() as u64, span.end - span.start);
                }
            }
        }
    }
}
