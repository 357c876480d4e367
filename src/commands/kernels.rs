//! `kernels` writes out the shaders, and the dispatches of each scheme's step, for contributors.

use std::path::Path;

use anyhow::{Context, Result};
use serde_json::json;
use strum::VariantArray;

use super::{Frontend, OptionTable};
use crate::engine::gpu::{Kernel, Plan, Shape, Tuning, WorkgroupLimits, source};
use crate::model::{Parameters, Scheme};
use crate::settings::{self, Request, Value, parse};

pub const OPTIONS: OptionTable = &[["n", "N,...", "Sizes [default: all]"]];

/// Each folder's name, its tuning, and whether its kernels use 64-bit integers.
const KINDS: [(&str, Tuning, bool); 3] = [
    ("hardware", Tuning::Hardware, false),
    ("int64", Tuning::Hardware, true),
    ("software", Tuning::Software, true),
];

/// The layers that a texture can have on most GPUs.
const USUAL_LAYERS: usize = 2048;

pub fn run(mut request: Request, out: &Path, frontend: &dyn Frontend) -> Result<()> {
    let size = |n| parse::grid_size(&Value::of_flag("n", n));
    let sizes: Vec<usize> = match &request.0.remove("n") {
        Some(list) => list.text.split(',').map(size).collect::<Result<_>>()?,
        None => parse::grid_sizes().collect(),
    };
    let has_path = request.0.remove("noise_step").is_some();
    let members = settings::parameters(&request)?.members;
    let ensemble = members != 1;
    let textured = members <= USUAL_LAYERS;
    let ending = [(ensemble, "-members"), (has_path, "-noise-step")];
    let ending: String = ending.iter().filter(|part| part.0).map(|part| part.1).collect();
    for n in sizes {
        for (name, tuning, has_int64) in KINDS {
            let folder = out.join(format!("{name}-{n}{ending}"));
            let usual = Shape::choose(n, tuning, WorkgroupLimits::USUAL);
            write_folder(
                &folder,
                Shape { ensemble, has_path, has_int64, textured, ..usual },
                members.max(1),
            )?;
            frontend.print(&folder.display().to_string());
        }
    }
    Ok(())
}

fn write_folder(folder: &Path, shape: Shape, members: usize) -> Result<()> {
    let write = |name: &str, bytes: &[u8]| {
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(folder.join(name), bytes))
            .with_context(|| format!("cannot write in {}", folder.display()))
    };
    for kernel in Kernel::all() {
        let wgsl = source::wgsl(kernel, shape);
        let (module, info) = source::validate(&wgsl, shape)?;
        write(&(kernel.name() + ".wgsl"), wgsl.as_bytes())?;
        write(&(kernel.name() + ".spv"), bytemuck::cast_slice(&source::spirv(&module, &info)?))?;
    }
    let step_of = |&scheme: &Scheme| {
        let plan = Plan::of_shape(
            &Parameters { n: shape.n, scheme, members, ..Default::default() },
            shape,
        );
        let dispatch = |kernel: Kernel| {
            let threads = plan.threads(kernel);
            let bytes = plan.traffic(kernel);
            json!({ "kernel": kernel.name(), "threads": threads, "bytes": bytes })
        };
        (scheme.to_string(), plan.step().into_iter().map(dispatch).collect())
    };
    let steps: serde_json::Map<_, _> = Scheme::VARIANTS.iter().map(step_of).collect();
    write("steps.json", &serde_json::to_vec_pretty(&steps)?)
}
