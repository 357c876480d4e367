//! Checkpoints: exact round trips, and damage of every kind.

use proptest::prelude::*;

use super::*;
use crate::engine::{check, cpu};
use crate::error::BadInput;
use crate::model::{Precision, State};
use crate::testing::{property_config, settings};

/// A folder whose checkpoint is at step 2, with the one before it at step 1.
fn saved() -> (tempfile::TempDir, Record, State) {
    let directory = tempfile::tempdir().unwrap();
    let folder = Folder::claim(directory.path()).unwrap();
    let mut record = Record::new(settings("n=16 sample_every=1 gamma=0.1 members=2 scheme=rk4"));
    let p = record.settings.parameters.clone();
    let mut engine = cpu::new(&p, Precision::Single);
    engine.set_state(&check::test_state(&p)).unwrap();
    for step in 1..=2 {
        engine.advance(1).unwrap();
        engine.request_sample().unwrap();
        record.statistics.add(engine.take_samples(true).unwrap().remove(0));
        record.step = step;
        checkpoint::save(&folder, &record, &engine.state().unwrap()).unwrap();
    }
    (directory, record, engine.state().unwrap())
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 4);
    let checksum = crc32fast::hash(&bytes).to_le_bytes();
    [bytes, checksum.to_vec()].concat()
}

#[test]
fn a_checkpoint_gives_back_every_bit() {
    let (directory, record, state) = saved();
    let loaded = checkpoint::load(directory.path()).unwrap();
    assert!(loaded.record == record && loaded.state == state);
}

#[test]
fn a_later_format_is_refused_and_not_taken_for_damage() {
    let (directory, ..) = saved();
    let path = directory.path().join("checkpoint.bin");
    let mut bytes = std::fs::read(&path).unwrap();
    bytes[12] = 3;
    std::fs::write(&path, with_checksum(bytes)).unwrap();
    assert!(
        checkpoint::load(directory.path()).err().unwrap().to_string().contains("format version 3")
    );
}

#[test]
fn stored_settings_go_by_name_and_are_not_held_to_the_limits_on_input() {
    let (_directory, record, state) = saved();
    let mut stored = codec::encode(&record, &state);
    stored.settings.insert("epsilon".to_owned(), 1e30.into());
    stored.settings.remove("snapshots");
    let settings = codec::decode_record(&stored).unwrap().settings;
    let longer =
        settings.amended(&crate::settings::Request::from_flags(&[("steps", "9")])).unwrap();
    assert_eq!((longer.parameters.epsilon, longer.snapshots, longer.steps), (1e30, 4, 9));
    stored.settings.insert("viscosity".to_owned(), 1.into());
    assert!(
        codec::decode_record(&stored)
            .unwrap_err()
            .to_string()
            .contains("\"viscosity\", from a later")
    );
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_litter() {
    let directory = tempfile::tempdir().unwrap();
    let folder = Folder::writable(directory.path()).unwrap();
    folder.write("checkpoint.bin", "old").unwrap();
    let error = folder.replace("checkpoint.bin", Some("checkpoint.previous.bin"), |writer| {
        writer.write_all(b"half")?;
        Err(std::io::ErrorKind::StorageFull.into())
    });
    assert!(error.unwrap_err().to_string().contains("Free some space"));
    assert_eq!(folder.files(), ["checkpoint.bin"]);
    assert_eq!(std::fs::read(directory.path().join("checkpoint.bin")).unwrap(), b"old");
}

proptest! {
    #![proptest_config(property_config(150))]

    #[test]
    fn any_damage_falls_back_to_the_checkpoint_before(
        at in any::<prop::sample::Index>(),
        flip in 1..=255_u8,
        truncate: bool,
    ) {
        let (directory, ..) = saved();
        let path = directory.path().join("checkpoint.bin");
        let mut bytes = std::fs::read(&path).unwrap();
        let at = at.index(bytes.len());
        if truncate { bytes.truncate(at) } else { bytes[at] ^= flip }
        std::fs::write(&path, bytes).unwrap();
        prop_assert_eq!(checkpoint::load(directory.path()).unwrap().state.step, 1);
    }

    /// The first 600 bytes hold the settings and the first lengths.
    #[test]
    fn damage_behind_a_good_checksum_is_refused_or_consistent(
        edits in prop::collection::vec((16..600_usize, any::<u8>()), 1..3),
    ) {
        let (directory, ..) = saved();
        let path = directory.path().join("checkpoint.bin");
        let mut bytes = std::fs::read(&path).unwrap();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        std::fs::write(&path, with_checksum(bytes)).unwrap();
        std::fs::remove_file(directory.path().join("checkpoint.previous.bin")).unwrap();
        match checkpoint::load(directory.path()) {
            Ok(loaded) => {
                let p = loaded.record.settings.parameters;
                prop_assert_eq!(loaded.state.theta().len(), p.members * p.band().mode_count())
            }
            Err(error) => prop_assert!(error.is::<BadInput>()),
        }
    }
}
