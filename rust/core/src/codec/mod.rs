//! The compression methods. Each turns a [`Block`] into bytes and back.

pub mod adaptive;
mod block;
mod guard;
pub mod published;

pub use adaptive::Effort;
pub use block::{Block, Tolerance, measure_error};
pub(crate) use guard::Guard;
pub use guard::wave_window;

use crate::float::in_standard_mode;
use crate::{Error, Result};
use published::{Scheme, Stages};

/// The number by which chunks name the default method.
pub(crate) const DEFAULT_METHOD: u8 = 0;

/// The newest version of the format.
pub(crate) const NEWEST_VERSION: u8 = 2;

/// Defines [`Method`] and all that goes by its variant, from the table of published methods.
macro_rules! methods {
    ($($id:literal $name:literal $options:ident,)+) => {
        /// A method with its options.
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub enum Method {
            /// The default codec.
            Adaptive(Effort),
            $(#[doc = concat!("The published method `", $name, "`.")] $options(published::$options),)+
        }

        impl Method {
            /// The method of this name, with its default options.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    "adaptive" => Some(Self::Adaptive(Effort::default())),
                    $($name => Some(Self::$options(Default::default())),)+
                    _ => None,
                }
            }

            /// The number by which a chunk names this method.
            pub fn id(&self) -> u8 {
                match self {
                    Self::Adaptive(_) => DEFAULT_METHOD,
                    $(Self::$options(_) => $id,)+
                }
            }

            /// Refuses impossible options, with an error that names the option.
            pub fn check(&self) -> Result<()> {
                match self {
                    Self::Adaptive(_) => Ok(()),
                    $(Self::$options(options) => options.check(),)+
                }
            }

            /// Compresses `block` within its tolerances.
            pub fn encode(&self, block: &Block) -> Result<Vec<u8>> {
                self.encode_guarded(block, &vec![None; block.leads.len()], NEWEST_VERSION)
            }

            /// The same, and each lead within its guard, if it has one, for a file of `version`.
            pub(crate) fn encode_guarded(
                &self,
                block: &Block,
                guards: &[Option<Guard>],
                version: u8,
            ) -> Result<Vec<u8>> {
                block.check()?;
                in_standard_mode(|| match self {
                    Self::Adaptive(effort) => Ok(adaptive::Chooser { effort: *effort, version }.encode(block, guards)),
                    $(Self::$options(options) => published::encode(options, $name, block, guards),)+
                })
            }

            /// The stages of a published method on `signal`, sampled `fs` times a second.
            pub fn inspect(&self, signal: &[f64], fs: f64) -> Result<Stages> {
                match self {
                    Self::Adaptive(_) => {
                        Err(Error::Input("only the published methods can be inspected".into()))
                    }
                    $(Self::$options(options) => published::inspect(options, signal, fs),)+
                }
            }
        }

        /// The name of the method numbered `id`.
        pub fn method_name(id: u8) -> Option<&'static str> {
            match id {
                DEFAULT_METHOD => Some("adaptive"),
                $($id => Some($name),)+
                _ => None,
            }
        }

        /// Fills `leads`, which have the shape of the encoded block, from `payload`.
        pub fn decode(id: u8, payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
            block::check_shape(leads)?;
            in_standard_mode(|| match id {
                DEFAULT_METHOD => adaptive::decode_block(payload, leads),
                $($id => published::decode::<published::$options>(payload, leads),)+
                _ => Err(Error::Unsupported(format!("method {id} needs a newer release of ecgrs"))),
            })
        }
    };
}

methods! {
    1 "mdct-dwt" MdctDwt,
    2 "mdct-dwt-online" MdctDwtOnline,
    3 "dwt-epe" DwtEpe,
    4 "meyer-huffman" MeyerHuffman,
    5 "subband-dct" SubbandDct,
}

impl Method {
    /// The lowest version of the format that can hold `payload`, which it made of so many `leads`.
    pub(crate) fn version_of(&self, payload: &[u8], leads: usize) -> u8 {
        if self.id() == DEFAULT_METHOD { adaptive::version_of(payload, leads) } else { 1 }
    }

    /// The samples a lead that one chunk should hold, roughly.
    pub fn chunk_samples(&self) -> usize {
        match self {
            Self::Adaptive(Effort::Max) => 1 << 20,
            Self::Adaptive(_) => 1 << 18,
            // Their floating-point stages then stay in the cache.
            _ => 1 << 16,
        }
    }
}
