//! Windows cannot replace or remove a file that another program has open, as numpy's memory maps,
//! virus scanners and folder syncing do.

use std::io;
use std::time::Duration;

/// Ten pauses that double from this come to two seconds.
const FIRST_PAUSE: Duration = Duration::from_millis(2);
const RETRIES: u32 = 10;

/// Access denied, a sharing or a lock violation, a file that cannot be replaced, and one that is
/// mapped.
const WINDOWS_CODES: [i32; 5] = [5, 32, 33, 1175, 1224];

pub fn is_held(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::ResourceBusy
        || (cfg!(windows) && error.raw_os_error().is_some_and(|code| WINDOWS_CODES.contains(&code)))
}

pub fn retry_while_held<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for retry in 0..RETRIES {
        match attempt() {
            Err(error) if is_held(&error) => std::thread::sleep(FIRST_PAUSE * (1 << retry)),
            ended => return ended,
        }
    }
    attempt()
}

#[test]
fn only_a_held_file_is_tried_again_and_not_for_ever() {
    let attempts = |failures: u32, kind: io::ErrorKind| {
        let mut count = 0;
        let ended = retry_while_held(|| {
            count += 1;
            if count > failures { Ok(()) } else { Err(kind.into()) }
        });
        (count, ended.is_ok())
    };
    assert_eq!(attempts(3, io::ErrorKind::ResourceBusy), (4, true));
    assert_eq!(attempts(99, io::ErrorKind::ResourceBusy), (11, false));
    assert_eq!(attempts(3, io::ErrorKind::StorageFull), (1, false));
}
