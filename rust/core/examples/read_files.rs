//! Decodes all of each `.ecgz` file that is named, and says what is in it.

use ecgrs::container::{Dtype, Missing, ReadAt, SamplesMut, Target};
use ecgrs::{Error, Reader};

fn main() -> ecgrs::Result<()> {
    for path in std::env::args().skip(1) {
        let reader = Reader::open(&path)?;
        println!("{path}: {}", reader.bounds().describe(reader.method()));
        for (index, signal) in reader.signals().iter().enumerate() {
            let gaps = gaps(&reader, index)?.values().flatten().count();
            println!(
                "  {:?}: {} samples at {} Hz, {gaps} gaps",
                signal.name, signal.length, signal.fs
            );
        }
        for name in reader.attachment_names() {
            println!("  attachment {name:?}: {} bytes", reader.attachment(name)?.len());
        }
        // Most files hold 16-bit leads of one rate, and those can be had in one call.
        if reader.signals().iter().all(|signal| signal.dtype == Dtype::I16) {
            let leads: Vec<usize> = (0..reader.signals().len()).collect();
            match reader.read_array::<i16>(.., &leads) {
                Ok(array) => println!("  highest sample {:?}", array.samples.iter().max()),
                Err(Error::Input(cause)) => println!("  not one array: {cause}"),
                Err(error) => return Err(error),
            }
        }
    }
    Ok(())
}

/// Decodes the signal numbered `index`, whatever its type, and returns where its gaps are.
fn gaps(reader: &Reader<impl ReadAt>, index: usize) -> ecgrs::Result<Missing> {
    let signal = &reader.signals()[index];
    let size = signal.length * signal.dtype.size() as u64;
    reader.admit(size)?;
    // Words of 64 bits are aligned for any type of sample.
    let mut words = vec![0u64; size.div_ceil(8) as usize];
    let room = &mut bytemuck::cast_slice_mut(&mut words)[..size as usize];
    let samples = SamplesMut::from_bytes(room, signal.dtype).expect("the room is aligned");
    reader.read(0..signal.length, vec![Target { signals: vec![index], samples }])
}
