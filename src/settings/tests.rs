//! Settings as people write them: what is read, what is refused, and the defaults.

use proptest::prelude::*;

use super::config_file::ConfigFile;
use super::*;
use crate::error::BadInput;
use crate::testing::{assert_close, property_config, request, settings};

fn from_file(bytes: &[u8]) -> Result<Settings> {
    Settings::resolve(&ConfigFile::parse("run.toml".as_ref(), bytes)?.request()?)
}

#[track_caller]
fn assert_refused(result: Result<Settings>, words: &str) {
    let error = result.unwrap_err();
    assert!(error.is::<BadInput>() && error.to_string().contains(words), "{error}");
}

#[test]
fn a_config_reads_the_same_however_it_is_saved() {
    let plain = "# κ and θ\nh = 0.25\nn = 32\nd0 = 2.0\nsteps = 1000000\nscheme = \
                 \"exp-rk4\"\nseed = 1\ngradient = [1.0, 0.0]\n";
    let typed = "H = \"1/4\"\nN = \"32\"\nD0 = 2\nSteps = 1e6\nSCHEME = 'EXP_RK4'\nseed = \
                 1.0\ngradient = \"1, 0\"\nT-Average = 'default'";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{}", plain.replace('\n', "\r\n"));
    let latin1 = [b"# caf\xe9\n", typed.as_bytes()].concat();
    let variants = [
        typed.into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        plain.replace('\n', "\r").into(),
        plain.replace(' ', "\u{a0}").into(),
        latin1,
    ];
    let expected = settings("h=0.25 n=32 d0=2 steps=1000000 scheme=exp-rk4 gradient=1,0");
    assert_eq!(from_file(plain.as_bytes()).unwrap(), expected);
    variants.iter().for_each(|bytes| assert_eq!(from_file(bytes).unwrap(), expected));
}

#[test]
fn a_bad_config_names_its_fault() {
    let cases = [
        ("kapa = 1", "Did you mean `kappa`"),
        ("spectrum_col = 1", "Did you mean `spectrum_column`"),
        ("velocity = 1", "unknown key `velocity`. `kraichnan-gpu -h` lists"),
        ("h\0 = 1", "not text in UTF-8"),
        ("tend = 1", "Did you mean `t_end`"),
        ("n = 32\nh = 0,5", "line 2: `h = 0,5`"),
        ("h = 0,5", "decimal comma"),
        ("h = \"0,5\"", "decimal comma"),
        ("scheme = remap", "in straight quotes"),
        ("init = \"C:\\data\\a.npy\"", "single quotes"),
        ("h = 0.5\nH = 0.6", "set twice"),
        ("[run]\nh = 0.5", "no sections"),
        ("h = [0.1, 0.2]", "sweep"),
        ("h = true", "not a finite number"),
        ("h = nan", "not a finite number"),
    ];
    cases.iter().for_each(|(text, words)| assert_refused(from_file(text.as_bytes()), words));
}

#[test]
fn a_bad_number_names_its_cure() {
    let cases = [
        ("dt=0.001 noise_step=0.00101", "longer than Δt = 0.001"),
        ("dt=0.001 noise_step=3e-6", "over the limit of 256"),
        ("noise_step=0", "out of range"),
        ("h=0", "between 0 and 1"),
        ("h=1", "between 0 and 1"),
        ("h=1/0", "finite"),
        ("n=1000", "Try 512 or 1024"),
        ("n=8", "Try 16"),
        ("n=16384", "Try 8192"),
        ("dt=-1", "out of range"),
        ("epsilon=-1", "use 0, or"),
        ("gamma=1", "measure exists"),
        ("compressibility=1.1", "from 0 to 1"),
        ("compressibility=0.5 gamma=0.2", "Leave out --gamma or --compressibility"),
        ("tracers_from=1,2;3,nan", "line 2, column 2 is empty or NaN"),
        ("tracers_from=1;2;3", "the two columns x and y"),
        ("tracers_from=1,2;3,4 tracers=0", "`--tracers default`"),
        ("steps=1.5", "whole number"),
        ("steps=1e13", "whole number"),
        ("t_end=1e12", "over the limit of 1e12"),
        ("steps=1e9 sample_every=1", "--sample-every 100"),
        ("n=4096 snapshots=1000", "--snapshots 800"),
        ("steps=1 t_end=1", "Keep one"),
        ("kappa=1 c_kappa=1", "Keep one"),
        ("d0=0", "--dt"),
        ("init_name=theta", "how to read --init"),
        ("scheme=euler", "rk4, exp-rk4, remap"),
        ("gradient=1", "two numbers"),
        ("fit_window=4,32", "≤ π"),
        ("n=16 fit_window=0.01,0.1", "Widen it"),
    ];
    cases.iter().for_each(|(words, cure)| assert_refused(Settings::resolve(&request(words)), cure));
}

#[test]
fn a_bad_spectrum_names_its_fault() {
    for (words, fault) in [
        ("spectrum_file=-1,1;4,1", "k = -1.0"),
        ("spectrum_file=nan,1;4,1", "line 1, column 1 is empty or NaN"),
        ("spectrum_file=1,1;4,1;1,2", "k = 1.0 twice"),
        ("spectrum_file=1,1;4,-0.5", "E = -0.5 at k = 4.0"),
        ("spectrum_file=1,inf;4,1", "E = inf at k = 1.0"),
        ("spectrum_file=k;1;4", "not clear which are k and E"),
        ("spectrum_file=1,0;4,0", "no E > 0 at any mode"),
        ("spectrum_file=1.1,1;1.3,1", "no E > 0 at any mode"),
        ("spectrum_file=22,1;90,1 n=64", "from k = 22 to 90"),
        ("spectrum_file=1,1;4,1 spectrum=scale-free", "Keep one"),
        ("spectrum_file=1,1;4,1 spectrum=paper", "`--spectrum default`"),
        ("spectrum=table", "needs --spectrum-file"),
    ] {
        assert_refused(Settings::resolve(&request(words)), fault);
    }
}

#[test]
fn a_spectrum_is_known_by_its_rows_and_kept_with_the_settings() {
    let of = |rows: &str| settings(&format!("n=64 spectrum_file={rows}"));
    let differs = |rows| !of("1,3;2,2;3,1").identity().differences(&of(rows).identity()).is_empty();
    assert!(!differs("E,k;1,3;3,1;2,2") && !differs("3;2;1") && differs("1,3;2,2;3,1.0001"));
    let restored = Settings::from_named(&of("1,3;2,2;3,1").named()).unwrap();
    assert_eq!(restored.parameters, of("1,3;2,2;3,1").parameters);
}

#[test]
fn a_table_warns_of_strain_that_the_band_drops_and_of_settings_that_it_ignores() {
    let warnings = |more| settings(&format!("spectrum_file=1,1;40,1 {more}")).warnings(true);
    assert!(warnings("n=128").is_empty() && warnings("n=128 k_eta=8 gamma=0.1").is_empty());
    // 1 − (21.83³ − 1)/(40³ − 1).
    assert!(warnings("n=64")[0].starts_with("84% of the table's strain"));
    assert!(warnings("n=128 h=0.3")[0].starts_with("--h has no effect"));
    assert!(warnings("n=128 k_eta=8")[0].starts_with("--k-eta does not filter"));
}

#[test]
fn a_table_warns_of_a_shell_that_a_zero_cuts_short() {
    let warnings = |rows| settings(&format!("n=32 spectrum_file={rows}")).warnings(true).join(" ");
    for (rows, k) in [("2,0;4,1;6,0", 4), ("4,1", 4)] {
        assert!(warnings(rows).starts_with(&format!("the table's row at k = {k} ")), "{rows}");
    }
    for rows in ["0,0;1,1;2,1", "1,1;2.5,1;4,0", "1,1;2,1;3,0", "1;1;0"] {
        assert_eq!(warnings(rows), "", "{rows}");
    }
    // The strain of such rows is their sum: 400 of 416.
    assert!(warnings("4,1;5,0;20,1").starts_with("96% of the table's strain"));
}

#[test]
fn a_flag_wins_over_the_file_and_over_its_alternative() {
    let merged = Settings::resolve(
        &request("h=0.3 n=32 steps=5 kappa=1").under(request("h=0.5 t_end=0.1 c_kappa=1")),
    )
    .unwrap();
    assert_eq!(merged, settings("h=0.5 n=32 t_end=0.1 c_kappa=1"));
}

#[test]
fn paths_in_a_config_are_relative_to_it() {
    let file =
        ConfigFile::parse("эксперимент 1/run.toml".as_ref(), "init = '初期 θ.npy'".as_bytes())
            .unwrap();
    let session = Session::resolve(&file.request().unwrap()).unwrap();
    assert_eq!(
        session.files["init"],
        Source::File(PathBuf::from("эксперимент 1").join("初期 θ.npy"))
    );
}

#[test]
fn the_length_and_the_start_of_averaging_have_their_defaults() {
    assert_eq!(settings("n=2048 scheme=rk4").steps, 100_000_000);
    assert_eq!([settings("dt=0.1 t_end=0.3").steps, settings("dt=0.1 t_end=0.31").steps], [3, 4]);
    assert_eq!(
        [settings("dt=0.001 t_end=500").t_average(), settings("dt=0.001 t_end=10").t_average()],
        [20.0, 2.0]
    );
}

#[test]
fn an_unsafe_step_gets_a_warning_with_a_safe_one() {
    assert!(settings("n=512").warnings(true).is_empty());
    let warning = &settings("n=512 dt=5e-5").warnings(true)[0];
    assert!(warning.contains("1.456") && warning.contains("--dt 1.6e-5"), "{warning}");
}

#[test]
fn kappa_has_a_floor_only_where_rk4s_own_damping_is_too_weak() {
    let has_floor = |words: &str| {
        let p = settings(&format!("scheme=rk4 {words}")).parameters;
        assert!(p.kappa == p.spectrum_kappa() || p.kappa == p.edge_kappa(), "{words}");
        p.kappa > p.spectrum_kappa()
    };
    for words in ["n=128", "n=32 h=0.9", "n=2048 flow_time=0.1", "n=256 gamma=0.3 scheme=exp-rk4"] {
        assert!(has_floor(words), "{words}");
    }
    for words in ["n=256 h=0.9", "n=2048", "n=32 h=0.2 gamma=0.3", "n=32 h=0.9 scheme=remap"] {
        assert!(!has_floor(words), "{words}");
    }
}

#[test]
fn rk4_keeps_the_papers_step_except_in_smooth_flows_of_other_sizes() {
    let over_papers = |words: &str| {
        let p = settings(&format!("scheme=rk4 {words}")).parameters;
        p.dt / (1e-6 * (2048.0 / p.n as f64).powi(2))
    };
    for words in ["n=256", "n=512 h=0.9", "n=2048 h=0.9", "n=128 h=0.9"] {
        assert_eq!(over_papers(words), 1.0, "{words}");
    }
    // At the paper's step the edge is damped at the rate 329 (N/256)². Γ is 25.9 in the first flow.
    // In the second it is 5.72, and the default κ adds as much.
    assert_close(over_papers("n=256 h=0.9").powi(2), 3.0 * 25.9 / 329.0, 0.01);
    assert_close(over_papers("n=128 spectrum_file=1,1;2.5,1").powi(2), 6.0 * 5.72 / 82.3, 0.01);
}

#[test]
fn in_a_compressible_flow_the_rk4_schemes_name_remap() {
    let warnings =
        |words| settings(&format!("n=64 compressibility=0.5 scheme=rk4 {words}")).warnings(true);
    assert!(warnings("scheme=remap").is_empty() && warnings("c_kappa=20").is_empty());
    assert!(warnings("")[0].contains("--scheme remap needs no such diffusion"));
    assert!(warnings("c_kappa=1")[0].contains("grow without limit. Use --scheme remap, or"));
    // `remap` cannot take a flow with a correlation time.
    assert!(warnings("c_kappa=1 flow_time=0.1")[0].ends_with("Use --kappa default"));
}

#[test]
fn resuming_may_change_the_length_but_not_the_physics() {
    let stored = settings("n=256 steps=100");
    assert_eq!(
        stored.amended(&request("steps=500 h=0.5 c_kappa=1")).unwrap(),
        settings("n=256 steps=500")
    );
    for change in [
        "h=0.4",
        "n=64",
        "seed=2",
        "scheme=remap",
        "dt=1e-4",
        "c_kappa=2",
        "gamma=0.1",
        "chaos_time=1",
        "gradient=1,0",
        "sample_every=7",
    ] {
        let wanted = stored.amended(&request(change)).unwrap();
        assert!(!identity::conflicts(&stored.planned(), &wanted.planned()).is_empty(), "{change}");
        let pools = stored.identity().pools_with(&wanted.identity());
        assert_eq!(pools, change == "seed=2", "{change}");
    }
}

#[test]
fn a_default_moves_only_with_the_settings_that_it_says_it_follows() {
    assert_eq!(keys::in_order_of_resolution().count(), keys::KEYS.len());
    let changes = "h=0.8 n=128 d0=2 k_f=3 epsilon=2 k_eta=4 spectrum=scale-free c_kappa=90 \
                   gamma=0.3 chaos_time=1 flow_time=0.1 gradient=1,0 members=2 tracers=2 \
                   compressibility=0.5 scheme=remap dt=1e-4 spectrum_file=1,1;9,1";
    for change in changes.split_whitespace() {
        let changed = keys::find(change.split('=').next().unwrap()).unwrap();
        let [before, after] =
            ["", change].map(|more| settings(&format!("h=0.7 n=64 scheme=rk4 {more}")));
        for moved in before.identity().differences(&after.identity()) {
            let is_itself = moved.key == changed.name || Some(moved.key) == changed.alternative();
            let is_declared = keys::find(moved.key).unwrap().depends_on(changed.name);
            let names_its_kind = (changed.name, moved.key) == ("spectrum_file", "spectrum");
            assert!(is_itself || is_declared || names_its_kind, "{change} moves {}", moved.key);
        }
    }
}

fn any_text() -> impl Strategy<Value = String> {
    let awkward = [
        "0",
        "-0",
        "1",
        "16",
        "32",
        "0.5",
        "1/3",
        "1e-300",
        "1e300",
        "nan",
        "inf",
        "",
        "1,0",
        "0.2,1",
        "remap",
        "18446744073709551615",
    ];
    prop_oneof![
        4 => prop::sample::select(awkward.to_vec()).prop_map(str::to_owned),
        2 => (-20.0..20.0_f64).prop_map(|power| 10_f64.powf(power).to_string()),
        1 => any::<f64>().prop_map(|number| format!("{number:e}")),
        1 => "\\PC{0,6}",
    ]
}

proptest! {
    #![proptest_config(property_config(3000))]

    #[test]
    fn any_settings_are_refused_or_survive_their_own_config(
        pairs in prop::collection::vec((prop::sample::select(keys::KEYS), any_text()), 0..4),
    ) {
        let mut given = request("n=16 steps=10");
        for (key, text) in pairs.iter().filter(|(key, _)| key.file.is_none()) {
            given.set(key.name, text);
        }
        match Session::resolve(&given).and_then(|_| Settings::resolve(&given)) {
            Err(error) => prop_assert!(error.is::<BadInput>(), "{error}"),
            Ok(settings) => {
                let p = settings.parameters.clone();
                prop_assert!(p.dt.is_normal() && p.kappa.is_finite());
                prop_assert_eq!(from_file(settings.to_toml().as_bytes()).unwrap().parameters, p);
                let stored = Settings { session: Session::default(), ..settings };
                prop_assert_eq!(Settings::from_named(&stored.named()).unwrap(), stored);
            }
        }
    }

    #[test]
    fn a_mangled_config_is_refused_or_read(
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
        keep in any::<prop::sample::Index>(),
    ) {
        let mut bytes = settings("n=16 gradient=1,0").to_toml().into_bytes();
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        for bytes in [&bytes[..], &bytes[..keep.index(bytes.len())]] {
            prop_assert!(from_file(bytes).err().is_none_or(|error| error.is::<BadInput>()));
        }
    }
}
