//! Writes each WGSL file's HLSL beside it, as a release build gives it to DX12.

use std::path::Path;

use naga::back::hlsl::{Options, PipelineOptions, Writer};
use naga::valid::{Capabilities, ValidationFlags, Validator};

fn main() -> anyhow::Result<()> {
    let options = Options {
        zero_initialize_workgroup_memory: false,
        restrict_indexing: false,
        force_loop_bounding: false,
        ..Options::default()
    };
    for path in std::env::args().skip(1) {
        let module = naga::front::wgsl::parse_str(&std::fs::read_to_string(&path)?)?;
        let info =
            Validator::new(ValidationFlags::all(), Capabilities::SHADER_INT64).validate(&module)?;
        let mut hlsl = String::new();
        Writer::new(&mut hlsl, &options, &PipelineOptions::default())
            .write(&module, &info, None)?;
        std::fs::write(Path::new(&path).with_extension("hlsl"), hlsl)?;
    }
    Ok(())
}
