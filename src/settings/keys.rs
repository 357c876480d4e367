//! Every run setting, once. The flags, `--help`, config files and sweeps all read this table.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One number or name.
    Plain,
    /// Two numbers with a comma between them.
    Pair,
    /// Relative to the config file that holds it.
    Path,
    Switch,
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// As in a config file; the flag has hyphens.
    pub name: &'static str,
    pub placeholder: &'static str,
    pub kind: Kind,
    pub heading: &'static str,
    pub help: &'static str,
}

impl Key {
    pub fn flag(&self) -> String {
        self.name.replace('_', "-")
    }
}

const fn key(
    heading: &'static str,
    name: &'static str,
    placeholder: &'static str,
    kind: Kind,
    help: &'static str,
) -> Key {
    Key { name, placeholder, kind, heading, help }
}

const PHYSICS: &str = "Physics";
const STEPPING: &str = "Time stepping";
const OUTPUT: &str = "Statistics and output";
const MACHINE: &str = "Machine";

/// Two ways to say one thing. Giving either replaces both in a config file.
pub const ALTERNATIVES: [[&str; 2]; 2] = [["t_end", "steps"], ["c_kappa", "kappa"]];

/// What a resumed run may set anew.
pub const MAY_CHANGE: [&str; 10] = [
    "t_end",
    "steps",
    "t_average",
    "snapshots",
    "fit_window",
    "device",
    "precision",
    "checkpoint_every",
    "max_wall_time",
    "no_self_check",
];

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key(PHYSICS, "h", "H", Kind::Plain, "Hölder exponent of the flow, in (0, 1); a fraction such as 1/3 works [default: 0.5]"),
    key(PHYSICS, "n", "N", Kind::Plain, "Grid points a side: a power of two from 16 to 8192 [default: 256]"),
    key(PHYSICS, "d0", "D0", Kind::Plain, "Strength of the flow: E|ΔU|² = 2 D0 Δt [default: 1]"),
    key(PHYSICS, "k_f", "K", Kind::Plain, "Wavenumber of the forcing [default: 2]"),
    key(PHYSICS, "epsilon", "RATE", Kind::Plain, "Rate at which the forcing injects ⟨θ²⟩; 0 lets --init decay [default: 1]"),
    key(PHYSICS, "k_eta", "K", Kind::Plain, "Wavenumber above which the flow is smooth [default: N/4]"),
    key(PHYSICS, "c_kappa", "C", Kind::Plain, "Diffusivity as κ = C D0 k_η^(−2h) / Z [default: the paper's table, from 6.5 at h = 0.1 to 0 at h ≥ 0.6]"),
    key(PHYSICS, "kappa", "KAPPA", Kind::Plain, "Diffusivity itself, in place of --c-kappa"),
    key(PHYSICS, "gamma", "GAMMA", Kind::Plain, "Intermittency of a multifractal flow, in [0, 1); 0 is the Gaussian model [default: 0]"),
    key(PHYSICS, "chaos_time", "TAU", Kind::Plain, "Correlation time of the multifractal medium [default: frozen]"),
    key(PHYSICS, "gradient", "GX,GY", Kind::Pair, "Mean gradient G: the whole scalar is G·x + θ [default: 0,0]"),
    key(PHYSICS, "init", "FILE.npy", Kind::Path, "Initial θ, indexed [y, x], on any even square grid [default: zero]"),
    key(PHYSICS, "seed", "SEED", Kind::Plain, "Seed of the noise [default: drawn, and recorded]"),
    key(STEPPING, "scheme", "NAME", Kind::Plain, "rk4 (the paper's), exp-rk4 (exact diffusion), or remap (far fewer steps) [default: rk4]"),
    key(STEPPING, "dt", "DT", Kind::Plain, "Time step [default: 1e-6 (2048/N)²/D0 for the RK4 schemes, 0.25/strain rate for remap]"),
    key(STEPPING, "t_end", "TIME", Kind::Plain, "End time [default: 100]"),
    key(STEPPING, "steps", "COUNT", Kind::Plain, "Number of steps in all, in place of --t-end"),
    key(OUTPUT, "t_average", "TIME", Kind::Plain, "Start of averaging [default: 20, or a fifth of the run if that is earlier]"),
    key(OUTPUT, "sample_every", "STEPS", Kind::Plain, "Steps between samples of the statistics [default: about 0.1/D0 in time, kept under a tenth of the cost]"),
    key(OUTPUT, "snapshots", "COUNT", Kind::Plain, "Snapshots of θ, |∇θ| and the flow, evenly spaced to the end [default: 4]"),
    key(OUTPUT, "fit_window", "MIN,MAX", Kind::Pair, "Separations, as lengths in a box of 2π, over which exponents are fitted [default: the plateau of the compensated S₂]"),
    key(OUTPUT, "out", "DIR", Kind::Path, "Folder to write [default: a new one under runs/]"),
    key(OUTPUT, "overwrite", "", Kind::Switch, "Replace the run in --out; other files there are kept"),
    key(MACHINE, "device", "DEVICE", Kind::Plain, "auto (a hardware GPU, else the CPU engine), gpu (any adapter), cpu, or an index or part of a name from `devices` [default: auto]"),
    key(MACHINE, "precision", "NAME", Kind::Plain, "single, or double on the CPU engine [default: single]"),
    key(MACHINE, "checkpoint_every", "SECONDS", Kind::Plain, "Wall-clock time between checkpoints [default: 60]"),
    key(MACHINE, "max_wall_time", "SECONDS", Kind::Plain, "Stop after this long, ready to resume; 90m and 12h work too"),
    key(MACHINE, "no_self_check", "", Kind::Switch, "Skip the check of one GPU step against the CPU engine"),
];

/// The key that a config file means by `written`, in any letter case and with hyphens or not.
pub fn find(written: &str) -> Option<&'static Key> {
    let name = normalise(written);
    KEYS.iter().find(|key| key.name == name)
}

pub fn normalise(written: &str) -> String {
    written.trim().to_lowercase().replace('-', "_")
}

/// The known name that is fewest edits from `written`.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> &'a str {
    let written = normalise(written);
    let likeness = |name: &&str| {
        strsim::normalized_damerau_levenshtein(&written, name)
            + strsim::jaro_winkler(&written, name)
    };
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}
