//! Every public name of release 0.1.0, at the path where it was. One that goes fails the build.

#![allow(unused_imports)]

mod root {
    use ecgrs::{Amount, Array, Bounds, Error, IoError, Result, Settings, compress, decompress};
}

mod codec {
    use ecgrs::codec::{Block, Method, Tolerance, decode, measure_error, method_name};
}

mod codec_adaptive {
    use ecgrs::codec::adaptive::{Effort, decode, encode};
}

mod codec_published {
    use ecgrs::codec::published::{
        BandStage, DwtEpe, Hybrid, Layout, MdctDwt, MdctDwtOnline, MeyerHuffman, Stages, SubbandDct,
    };
}

mod container {
    use ecgrs::container::{
        Amount, Array, Attachment, Bounds, Column, Content, Damage, Disk, Dtype, Errors, Form,
        Missing, ReadAt, ReadOptions, Reader, Sample, Samples, SamplesMut, Settings, Signal,
        Source, Summary, Target, Writer, compress, compress_columns, decompress, microvolts, write,
    };
}

mod container_limits {
    use ecgrs::container::limits::{
        DEFAULT_FILE_BYTES, DEFAULT_READ_BYTES, MAX_ATTACHMENTS, MAX_BODY_BYTES, MAX_CHUNK_LEADS,
        MAX_CHUNK_SAMPLES, MAX_HEADER_BYTES, MAX_LENGTH, MAX_PIECE_BYTES, MAX_SIGNALS,
    };
}

mod device {
    use ecgrs::device::{Circuit, Frame, LEAD_OFF, MAX_SAMPLES, Scanner, Stage};
}

mod entropy_energy {
    use ecgrs::entropy::energy::threshold;
}

mod entropy_significance {
    use ecgrs::entropy::significance::{decode, encode};
}

mod entropy_zero_runs {
    use ecgrs::entropy::zero_runs::{MAX_MAGNITUDE, decode, encode};
}

mod packing {
    use ecgrs::packing::{Packing, pack, unpack};
}

mod transform_dct {
    use ecgrs::transform::dct::{Dct, POINTS};
}

mod transform_dwt {
    use ecgrs::transform::dwt::{Dwt, Mode, Wavelet};
}

mod transform_mdct {
    use ecgrs::transform::mdct::{Algorithm, Mdct, Window};
}

mod transform_meyer {
    use ecgrs::transform::meyer::Meyer;
}

mod transform_qmf {
    use ecgrs::transform::qmf::{Qmf, TAPS, low_pass};
}
