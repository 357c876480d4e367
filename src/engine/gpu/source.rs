//! Turns a file of shaders/ into WGSL for one shape.
//!
//! The shape's numbers go in front as constants. Four directives, each on a line of its own, do
//! what WGSL cannot:
//!
//! - `#include "name.wgsl"` pastes a file of shaders/include/, the first time only. A name
//!   that starts with `../` is another kernel's file.
//! - `#set NAME OTHER` turns switches on.
//! - `#if NAME !OTHER` … `#else` … `#end` holds if each constant or switch is on, or with `!` off.
//! - `#unroll i COUNT` … `#end` repeats a block with `const i` = 0, 1, …. An array stays in
//!   registers only if every index is a constant, and no driver promises to unroll a loop.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Mutex, PoisonError};

use super::buffers::{Buffer, twiddles};
use super::kernel::{COPY_SIDE, Kernel};
use super::shape::Shape;
use crate::engine::sampling::{BIN_SHIFT, FIRST_BIN, MAGNITUDE_BINS};
use crate::model::{Band, pdf_probes, quick_probes, separations};

macro_rules! embed {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("../../../shaders/", $path)))),*]
    };
}

/// Each file of shaders/, and its text.
pub const FILES: &[(&str, &str)] = embed![
    "average.wgsl",
    "copy.wgsl",
    "finish_columns.wgsl",
    "flow_columns.wgsl",
    "flow_structure.wgsl",
    "gather_rows.wgsl",
    "histogram.wgsl",
    "joined_columns.wgsl",
    "medium_columns.wgsl",
    "move_tracers.wgsl",
    "overlaps.wgsl",
    "probe_fft.wgsl",
    "probe_indices.wgsl",
    "probe_noise.wgsl",
    "product_rows.wgsl",
    "scalar_columns.wgsl",
    "scalar_rows.wgsl",
    "scalar_structure.wgsl",
    "scales.wgsl",
    "shells.wgsl",
    "stage_columns.wgsl",
    "stamp.wgsl",
    "vector_rows.wgsl",
    "white_rows.wgsl",
    "include/band.wgsl",
    "include/clock.wgsl",
    "include/complex.wgsl",
    "include/emit_gradient.wgsl",
    "include/factors.wgsl",
    "include/fft.wgsl",
    "include/member.wgsl",
    "include/modes.wgsl",
    "include/noise.wgsl",
    "include/pair_plane.wgsl",
    "include/path.wgsl",
    "include/probes.wgsl",
    "include/read_spline.wgsl",
    "include/read_vector.wgsl",
    "include/reduce.wgsl",
    "include/settings.wgsl",
    "include/spline.wgsl",
    "include/tables.wgsl",
];

fn file(path: &str) -> Vec<&'static str> {
    let found = FILES.iter().find(|file| file.0 == path);
    found.unwrap_or_else(|| panic!("shaders/{path} is not embedded")).1.lines().collect()
}

pub fn wgsl(kernel: Kernel, shape: Shape) -> String {
    let band = Band { n: shape.n };
    let log_points = shape.points.ilog2() as usize;
    let mut values = vec![
        ("N", shape.n),
        ("POINTS", shape.points),
        ("HALF_POINTS", shape.points / 2),
        ("LOG_POINTS", log_points),
        ("SWEEPS", (shape.n.ilog2() as usize).div_ceil(log_points)),
        ("SPAN", shape.span()),
        ("LINES", shape.lines),
        ("THREADS", shape.threads()),
        ("TILE", shape.tile),
        ("HALF_PITCH", shape.half_pitch()),
        ("MODES", shape.mode_origins().1),
        ("ENSEMBLE", usize::from(shape.ensemble)),
        ("SHELL_COUNT", band.shell_count()),
        ("SEPARATIONS", separations(shape.n).len()),
        ("COUNT_BINS", 2 * MAGNITUDE_BINS * pdf_probes(shape.n).len()),
        ("PACKED", usize::from(shape.packed)),
        ("TEXTURED", usize::from(shape.textured)),
        ("INT64", usize::from(shape.has_int64)),
        ("EXCHANGE_ROUNDS", if shape.packed { 1 } else { 2 }),
        ("COPY_SIDE", COPY_SIDE),
        ("REDUCERS", shape.reducers),
        ("CHUNKS", shape.chunks()),
        ("MAGNITUDE_BINS", MAGNITUDE_BINS),
        ("BIN_SHIFT", BIN_SHIFT as usize),
    ];
    let list = |items: Vec<String>| format!("array({})", items.join(", "));
    let indices = |all: &[usize]| list(all.iter().map(|index| format!("{index}u")).collect());
    let roots = twiddles(shape.points).into_iter().take(shape.points / 2);
    let others = [
        ("REACH", format!("{}i", band.reach())),
        ("MAX_K_SQUARED", format!("{}i", band.max_k_squared())),
        ("FIRST_BIN", format!("{FIRST_BIN}i")),
        ("ROOTS", list(roots.map(|w| format!("vec2f({:?}, {:?})", w.re, w.im)).collect())),
        ("PDF_PROBES", indices(&pdf_probes(shape.n))),
        ("QUICK_PROBES", indices(&quick_probes(shape.n))),
    ];
    let constants = values.iter().map(|&(name, value)| (name, format!("{value}u"))).chain(others);
    let constants = constants.map(|(name, value)| format!("const {name} = {value};\n"));
    let bindings = Buffer::all().map(|at| format!("const {} = {}u;\n", at.name(), at.binding()));
    let output = constants.chain(bindings).collect();

    let declaration = kernel.declaration();
    values.extend(declaration.switches.iter().map(|&name| (name, 1)));
    values.push(("PATH", usize::from(shape.has_path)));
    let mut expander = Expander { values, included: HashSet::new(), output };
    expander.expand(&file(&format!("{}.wgsl", declaration.file)));
    expander.output
}

/// The files are part of the binary and a test expands them all, so a slip in one may panic.
struct Expander {
    values: Vec<(&'static str, usize)>,
    included: HashSet<&'static str>,
    output: String,
}

impl Expander {
    fn value(&self, name: &str) -> Option<usize> {
        let named = self.values.iter().rfind(|entry| entry.0 == name).map(|entry| entry.1);
        named.or_else(|| name.parse().ok())
    }

    fn expand(&mut self, mut lines: &[&'static str]) {
        while let Some((&line, rest)) = lines.split_first() {
            lines = rest;
            if !line.starts_with('#') {
                self.output.extend([line, "\n"]);
                continue;
            }
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["#include", name] => {
                    if self.included.insert(name) {
                        let path = format!("include/{}", name.trim_matches('"'));
                        self.expand(&file(path.trim_start_matches("include/../")));
                    }
                }
                ["#set", ref names @ ..] => self.values.extend(names.iter().map(|&name| (name, 1))),
                ["#if", ref tests @ ..] => {
                    let (body, otherwise) = take_block(&mut lines);
                    let holds = |test: &&str| {
                        (self.value(test.trim_start_matches('!')) > Some(0))
                            != test.starts_with('!')
                    };
                    self.expand(if tests.iter().all(holds) { body } else { otherwise });
                }
                ["#unroll", index, count] => {
                    let (body, _) = take_block(&mut lines);
                    for value in 0..self.value(count).expect("a count is a constant") {
                        self.output += &format!("    {{ const {index} = {value}u;\n");
                        self.values.push((index, value));
                        self.expand(body);
                        self.values.pop();
                        self.output += "    }\n";
                    }
                }
                _ => panic!("unknown directive {line}"),
            }
        }
    }
}

/// Takes the lines up to the matching `#end`, split at its `#else`.
fn take_block<'a>(lines: &mut &'a [&'static str]) -> (&'a [&'static str], &'a [&'static str]) {
    let all = *lines;
    let mut depth = 0;
    let mut middle = None;
    for (at, line) in all.iter().enumerate() {
        match line.split_whitespace().next() {
            Some("#if" | "#unroll") => depth += 1,
            Some("#else") if depth == 0 => middle = Some(at),
            Some("#end") if depth == 0 => {
                *lines = &all[at + 1..];
                return middle
                    .map_or((&all[..at], &[]), |middle| (&all[..middle], &all[middle + 1..at]));
            }
            Some("#end") => depth -= 1,
            _ => {}
        }
    }
    panic!("a directive has no #end")
}

/// Parses and validates WGSL. Only 64-bit integers may go beyond what WebGPU promises.
pub fn validate(
    wgsl: &str,
    shape: Shape,
) -> anyhow::Result<(naga::Module, naga::valid::ModuleInfo)> {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module =
        naga::front::wgsl::parse_str(wgsl).map_err(|e| anyhow::anyhow!(e.emit_to_string(wgsl)))?;
    let capabilities =
        if shape.has_int64 { Capabilities::SHADER_INT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    Ok((module, info.map_err(|error| anyhow::anyhow!(error.emit_to_string(wgsl)))?))
}

/// A buffer that a kernel uses.
#[derive(Clone, Copy)]
pub struct Binding {
    pub buffer: Buffer,
    pub is_read: bool,
    pub is_written: bool,
}

pub fn bindings(kernel: Kernel, shape: Shape) -> Vec<Binding> {
    type Known = BTreeMap<(String, bool), Vec<Binding>>;
    static KNOWN: Mutex<Known> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = known.entry((kernel.name(), shape.textured));
    entry.or_insert_with(|| parse_bindings(kernel, shape)).clone()
}

fn parse_bindings(kernel: Kernel, shape: Shape) -> Vec<Binding> {
    use naga::valid::GlobalUse;
    // The bindings are the same at every size, and the smallest is the quickest to parse.
    let shape = Shape { n: 16, points: 4, lines: 1, ..shape };
    let (module, info) = validate(&wgsl(kernel, shape), shape).expect("the shaders are tested");
    let bound =
        |(handle, variable): (naga::Handle<naga::GlobalVariable>, &naga::GlobalVariable)| {
            let usage = info.get_entry_point(0)[handle];
            let [is_read, is_written] =
                [GlobalUse::READ, GlobalUse::WRITE].map(|way| usage.contains(way));
            let buffer = Buffer::all().nth(variable.binding.as_ref()?.binding as usize)?;
            (!usage.is_empty()).then_some(Binding { buffer, is_read, is_written })
        };
    module.global_variables.iter().filter_map(bound).collect()
}

/// SPIR-V as an engine gives it to Vulkan: no added bounds checks, loop bounds or zeroing.
pub fn spirv(module: &naga::Module, info: &naga::valid::ModuleInfo) -> anyhow::Result<Vec<u32>> {
    use naga::back::spv::{Options, ZeroInitializeWorkgroupMemoryMode, write_vec};
    let options = Options {
        lang_version: (1, 3),
        force_loop_bounding: false,
        zero_initialize_workgroup_memory: ZeroInitializeWorkgroupMemoryMode::None,
        ..Options::default()
    };
    Ok(write_vec(module, info, &options, None)?)
}
