//! Standard input and output. Bare WebAssembly has neither, so `run-wasm.mjs` stands in.

#[cfg(not(target_arch = "wasm32"))]
pub use native::{read_input, write_output};
#[cfg(target_arch = "wasm32")]
pub use wasm::{read_input, write_output};

#[cfg(not(target_arch = "wasm32"))]
mod native {
    use std::io::{Read, Write, stdin, stdout};

    pub fn read_input() -> Vec<u8> {
        let mut input = Vec::new();
        stdin().read_to_end(&mut input).expect("standard input can be read");
        input
    }

    pub fn write_output(output: &[u8]) {
        stdout().write_all(output).expect("standard output can be written");
    }
}

#[cfg(target_arch = "wasm32")]
mod wasm {
    #[link(wasm_import_module = "streams")]
    unsafe extern "C" {
        safe fn input_size() -> usize;
        fn copy_input(room: *mut u8);
        fn take_output(bytes: *const u8, size: usize);
    }

    pub fn read_input() -> Vec<u8> {
        let mut input = vec![0; input_size()];
        // SAFETY: there is room for all of it.
        unsafe { copy_input(input.as_mut_ptr()) };
        input
    }

    pub fn write_output(output: &[u8]) {
        // SAFETY: it only reads these bytes.
        unsafe { take_output(output.as_ptr(), output.len()) };
    }
}
