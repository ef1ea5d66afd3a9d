//! A method with its options, as Python holds it.

use std::str::FromStr;

use ecgrs::codec::published::{DwtEpe, Hybrid, MdctDwt, MdctDwtOnline, MeyerHuffman, SubbandDct};
use ecgrs::codec::{self, Effort};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::{InputError, run, to_python};

/// A method whose options have been checked.
#[pyclass(frozen, eq, module = "ecgrs._core")]
#[derive(PartialEq)]
pub struct Method(pub codec::Method);

type Floats<'py> = Bound<'py, PyArray1<f64>>;
/// A band's name, frame, start, stop and threshold.
type Band = (String, usize, usize, usize, f64);

#[pymethods]
impl Method {
    #[staticmethod]
    fn adaptive(effort: &str) -> PyResult<Self> {
        Ok(Self(codec::Method::Adaptive(Effort::named(effort).map_err(to_python)?)))
    }

    #[staticmethod]
    fn named(name: &str) -> Option<Self> {
        codec::Method::named(name).map(Self)
    }

    #[staticmethod]
    fn published(options: Bound<'_, PyAny>) -> PyResult<Self> {
        let method = Options(options).method()?;
        method.check().map_err(to_python)?;
        Ok(Self(method))
    }

    #[getter]
    fn name(&self) -> Option<&'static str> {
        codec::method_name(self.0.id())
    }

    fn inspect<'py>(
        &self,
        py: Python<'py>,
        signal: PyReadonlyArray1<f64>,
        fs: f64,
    ) -> PyResult<([Floats<'py>; 5], Vec<Band>)> {
        let signal = signal.as_slice()?;
        let s = run(py, || self.0.inspect(signal, fs))?;
        let arrays = [s.shifted, s.normalised, s.coefficients, s.thresholded, s.decompressed];
        let bands =
            s.bands.into_iter().map(|b| (b.name, b.frame, b.range.start, b.range.end, b.threshold));
        Ok((arrays.map(|values| values.into_pyarray(py)), bands.collect()))
    }
}

/// An instance of `ecgrs.methods.Options`.
struct Options<'py>(Bound<'py, PyAny>);

#[derive(FromPyObject)]
enum Shares {
    Each(Vec<f64>),
    All(f64),
}

impl From<Shares> for Vec<f64> {
    fn from(shares: Shares) -> Self {
        match shares {
            Shares::Each(shares) => shares,
            Shares::All(share) => vec![share],
        }
    }
}

const COUNT: &str = "a whole number, not negative";
const NUMBER: &str = "a number";
const FLAG: &str = "true or false";
const BITS: &str = "a whole number or None";
const SHARES: &str = "a percentage, or one for each level";

impl<'py> Options<'py> {
    fn method(&self) -> PyResult<codec::Method> {
        Ok(match self.get::<String>("name", "text")?.as_str() {
            "mdct-dwt" => codec::Method::MdctDwt(MdctDwt {
                hybrid: self.hybrid()?,
                energy: self.get::<Shares>("energy", SHARES)?.into(),
                fraction_bits: self.get("fraction_bits", BITS)?,
            }),
            "mdct-dwt-online" => codec::Method::MdctDwtOnline(MdctDwtOnline {
                hybrid: self.hybrid()?,
                frame: self.get("frame", COUNT)?,
                threshold: self.get("threshold", NUMBER)?,
                fraction_bits: self.get("fraction_bits", BITS)?,
            }),
            "dwt-epe" => codec::Method::DwtEpe(DwtEpe {
                segment: self.get("segment", COUNT)?,
                wavelet: self.choice("wavelet")?,
                levels: self.get("levels", COUNT)?,
                mode: self.choice("mode")?,
                energy: self.get::<Option<Shares>>("energy", SHARES)?.map(Vec::from),
                fraction_bits: self.get("fraction_bits", BITS)?,
            }),
            "meyer-huffman" => codec::Method::MeyerHuffman(MeyerHuffman {
                block: self.get("block", COUNT)?,
                threshold: self.get("threshold", NUMBER)?,
                step: self.get("step", NUMBER)?,
            }),
            "subband-dct" => codec::Method::SubbandDct(SubbandDct {
                step: self.get("step", NUMBER)?,
                quantiser_levels: self.get("quantiser_levels", "three odd numbers or None")?,
                prefilter: self.get("prefilter", FLAG)?,
                dct_only: self.get("dct_only", FLAG)?,
            }),
            name => return Err(InputError::new_err(format!("{name:?} is no published method"))),
        })
    }

    fn hybrid(&self) -> PyResult<Hybrid> {
        Ok(Hybrid {
            m: self.get("m", COUNT)?,
            window: self.choice("window")?,
            wavelet: self.choice("wavelet")?,
            levels: self.get("levels", COUNT)?,
            layout: self.choice("layout")?,
        })
    }

    fn get<T: FromPyObjectOwned<'py>>(&self, option: &str, expected: &str) -> PyResult<T> {
        let value = self.0.getattr(option)?;
        value
            .extract()
            .map_err(|_| InputError::new_err(format!("{option} must be {expected}, not {value:?}")))
    }

    fn choice<T: FromStr<Err = ecgrs::Error>>(&self, option: &str) -> PyResult<T> {
        self.get::<String>(option, "a name")?.parse().map_err(to_python)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Method>()
}
