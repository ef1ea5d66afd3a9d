//! The container through its Rust interface. The Python tests cover it more widely.

use std::io::{Cursor, Read};
use std::sync::Mutex;

use ecgrs::codec::{self, Block, Method, Tolerance};
use ecgrs::container::{
    Attachment, Column, Content, Dtype, Form, ReadOptions, Reader, Samples, SamplesMut, Signal,
    Target, write,
};
use ecgrs::{Bounds, Error, Settings, compress, decompress};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_float_patterns_come_back(bits in prop::collection::vec(any::<u32>(), 1..200)) {
        let samples: Vec<f32> = bits.iter().copied().map(f32::from_bits).collect();
        let bytes = compress(&samples, 1, 250.0, &Settings::default()).unwrap();
        let found = decompress::<f32>(&bytes).unwrap().samples;
        prop_assert!(found.into_iter().map(f32::to_bits).eq(bits));
    }

    #[test]
    fn a_prd_holds_over_the_whole_range_of_a_type(
        samples in prop::collection::vec(any::<u32>(), 1..200),
        percent in 0.0..150.0,
    ) {
        let bounds = Bounds { prd: Some(percent), ..Bounds::default() };
        let bytes = compress(&samples, 1, 250.0, &Settings { bounds, ..Settings::default() });
        let found = decompress::<u32>(&bytes.unwrap()).unwrap().samples;
        let square = |value: u32| f64::from(value).powi(2);
        let error: f64 = samples.iter().zip(found).map(|(x, y)| square(x.abs_diff(y))).sum();
        let energy: f64 = samples.iter().copied().map(square).sum();
        prop_assert!(error <= (percent / 100.0).powi(2) * energy);
    }
}

#[test]
fn a_seekable_file_gives_windows_and_attachments() {
    let samples: Vec<i16> = (0..1000).collect();
    let signal = Signal { name: "II".into(), ..Signal::new(250.0, 1000, Dtype::I16) };
    let content = Content::Late(Box::new(std::io::repeat(7).take(300_000)));
    let attachments = vec![Attachment { name: "notes".into(), content }];
    let (mut file, columns) = (Vec::new(), [Column::new(Samples::I16(&samples))]);
    let (signals, settings) = ([signal], Settings::default());
    write(&mut file, &signals, &mut &columns[..], attachments, Form::default(), &settings).unwrap();

    let reader = Reader::new(Mutex::new(Cursor::new(file)), ReadOptions::default()).unwrap();
    assert_eq!(reader.signals(), signals);
    let mut window = [0; 3];
    let mut read = |span| {
        reader.read(span, vec![Target { signals: vec![0], samples: SamplesMut::I16(&mut window) }])
    };
    assert!(matches!(read(998..1001), Err(Error::Input(_))));
    assert!(read(997..1000).unwrap().is_empty());
    assert_eq!(window, [997, 998, 999]);
    let pieces = (0..reader.piece_count(0).unwrap()).map(|piece| reader.piece(0, piece).unwrap());
    assert_eq!(pieces.collect::<Vec<_>>().concat(), [7; 300_000]);
}

#[test]
fn wrong_shapes_and_types_are_refused() {
    let settings = Settings::default();
    for (samples, leads) in [(&[1i16, 2, 3][..], 2), (&[1], 0), (&[], 1)] {
        assert!(matches!(compress(samples, leads, 250.0, &settings), Err(Error::Input(_))));
    }
    let bytes = compress(&[1i16, 2, 3], 1, 250.0, &settings).unwrap();
    assert!(matches!(decompress::<i32>(&bytes), Err(Error::Input(_))));
}

#[test]
fn blocks_of_no_leads_or_uneven_ones_are_refused_by_every_method() {
    let (long, short) = ([1, 2, 3], [1, 2]);
    let shapes: [(&[&[i32]], usize); 4] =
        [(&[], 0), (&[&[]], 1), (&[&long, &short], 2), (&[&long], 2)];
    for method in (0..).map_while(codec::method_name).filter_map(Method::named) {
        for (leads, count) in shapes {
            let block = Block { fs: 250.0, leads, tolerances: &vec![Tolerance::UNBOUNDED; count] };
            assert!(matches!(method.encode(&block), Err(Error::Input(_))), "{method:?} {leads:?}");
        }
        assert!(matches!(codec::decode(method.id(), &[0], &mut []), Err(Error::Input(_))));
    }
}
