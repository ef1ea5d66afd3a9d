//! Any bytes as a file. A fuzzing build accepts every checksum, so this reaches what lies behind.

#![no_main]

use ecgrs::Record;
use ecgrs::container::{ReadOptions, Reader, SamplesMut, Target};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = ReadOptions { salvage: true, max_decoded_bytes: Some(1 << 17), threads: 1 };
    let Ok(reader) = Reader::new(bytes, options) else { return };
    let _ = reader.verify();
    for (index, signal) in reader.signals().iter().enumerate().take(3) {
        let span = signal.length / 3..signal.length;
        let size = (span.end - span.start) as usize * signal.dtype.size();
        let mut room = vec![0u8; size + 8];
        let aligned = room.as_ptr().align_offset(8);
        let samples = SamplesMut::from_bytes(&mut room[aligned..][..size], signal.dtype).unwrap();
        if let Ok(missing) =
            reader.read(span.clone(), vec![Target { signals: vec![index], samples }])
        {
            assert!(
                missing
                    .values()
                    .flatten()
                    .all(|gap| span.start <= gap.start && gap.end <= span.end)
            );
        }
    }
    let Ok(record) = Record::new(reader).map(Record::with_limb_leads) else { return };
    let _ = record.annotations();
    for (index, lead) in record.leads().iter().enumerate().rev().take(3) {
        let _ = record.read(&[index], lead.length / 3..lead.length);
    }
});
