use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::digits::{Digits, Precision};
use super::*;
use crate::table::{Kind, Numerals, Shape, Survey};

fn shape(separator: u8, decimal: u8, columns: usize, one_line: bool) -> Shape {
    let kinds = vec![Kind::Number; if one_line { 1 } else { columns }];
    Shape { separator, numerals: Numerals { decimal, grouped: true }, kinds, one_line }
}

/// The spelling of `text`, once it has been seen to give `text` back.
fn round_trip(shape: &Shape, text: &[u8], columns: &[usize]) -> Vec<u8> {
    let table = Survey::new(shape.clone(), 0).read(text);
    let pick = |row: &[f64]| columns.iter().map(|&column| row[column]).collect::<Vec<_>>();
    let values: Vec<f64> = table.chunks(shape.kinds.len()).flat_map(pick).collect();
    let (rows, spelling) = encode(shape, text, columns, Leads::Exact).unwrap();
    assert_eq!(rows * shape.kinds.len(), table.len());
    assert_eq!(
        decode(&spelling, rows, &values).unwrap().escape_ascii().to_string(),
        text.escape_ascii().to_string()
    );
    spelling
}

#[test]
fn the_usual_ways_of_printing_cost_next_to_nothing() {
    let ways: [fn(f64) -> String; 11] = [
        |x| format!("{x:.3}"),
        |x| format!("{x:+9.3}"),
        |x| format!("{x:09.1}").replace('-', "0"),
        |x| format!("{}", (x * 1e3).round() / 1e3),
        |x| format!("{:?}", x / 1e6),
        |x| format!("{x:.18e}"),
        |x| format!("{x:.4E}"),
        |x| format!("{x:.20}"),
        |x| format!(" \"{x:.2}\""),
        |x| format!("{:.3}", x / 1e3).replace("0.", ".").replace('-', "\u{2212}"),
        |x| format!("1'{:07.3}", x.abs()),
    ];
    for way in ways {
        let cell = |n: i32| way(libm::sin(f64::from(n)) * 333.0 / f64::from(1 + n % 30));
        let text: String = (1..5000).map(|n| format!("{n};{}\r\n", cell(n))).collect();
        let spelling = round_trip(&shape(b';', b'.', 2, false), text.as_bytes(), &[1]);
        let size = crate::bytes::deflate(&spelling).unwrap().len();
        assert!(size < 250, "{size} bytes for the likes of {}", cell(1));
    }
}

#[test]
fn lossy_leads_are_written_in_full_and_in_quotes_where_they_need_them() {
    let (shape, text) = (shape(b',', b',', 2, false), b"0,    5\n1,\"2,5\"\n2,NA\n");
    let (rows, spelling) = encode(&shape, text, &[1], Leads::Lossy(&[1])).unwrap();
    let written = decode(&spelling, rows, &[4.0, 2.625, f64::NAN]).unwrap();
    assert_eq!(written, b"0, \"4,0\"\n1,\"2,625\"\n2,NA\n");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Config::default() })]

    #[test]
    fn any_text_comes_back(
        text in "([-+]?[0-9]{0,21}[.,]?[0-9]{0,19}([eE][-+]?[0-9]{1,3})?[ ,;\n]|[ ,;\t\"'#!:a\u{e9}\u{2212}\r\n0]|inf|NaN){0,40}",
        separator in prop::sample::select(&b",; \t"[..]),
        decimal in prop::sample::select(&b".,"[..]),
        columns in 1..4usize,
        one_line: bool,
    ) {
        let shape = shape(separator, decimal, columns, one_line);
        round_trip(&shape, text.as_bytes(), &[shape.kinds.len() - 1]);
        round_trip(&shape, text.as_bytes(), &[]);
    }

    #[test]
    fn a_changed_spelling_gives_text_or_an_error(at: prop::sample::Index, byte: u8) {
        let text: String = (0..80).map(|n| format!("0:{n:02},{},{}e-3\n", n * n * n % 97, n % 7)).collect();
        let mut spelling = round_trip(&shape(b',', b'.', 3, false), text.as_bytes(), &[2]);
        *at.get_mut(&mut spelling) = byte;
        let written = decode(&spelling, 80, &[0.5; 80]);
        prop_assert!(matches!(written, Ok(_) | Err(crate::Error::Corrupt(_))));
    }

    #[test]
    fn digits_and_values_are_those_of_the_standard_library(
        mantissa in 1u64..1 << 53, exponent in -110..20, coarse: bool, count in 1u8..21,
    ) {
        let value = libm::ldexp((if coarse { mantissa >> 46 << 46 } else { mantissa }) as f64, exponent);
        let (numerals, printed) = (shape(b',', b'.', 1, false).numerals, format!("{value:.0$e}", usize::from(count) - 1));
        let (mut ours, mut theirs) = (Digits::default(), Digits::default());
        ours.set_double(value, Precision::Significant(count));
        theirs.set_numeral(&numerals.lex(printed.as_bytes()).unwrap());
        prop_assert_eq!((ours.ascii(), ours.point), (theirs.ascii(), theirs.point));
        prop_assert_eq!(numerals.value(printed.as_bytes()), printed.parse().ok());
    }
}
