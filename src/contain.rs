//! For the few calls in which a dependency panics over something that is no bug, and that the user
//! should hear of as an ordinary error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call`, and returns the message of its panic without printing it.
pub fn contain_panic<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CONTAINING.get() {
                usual(info);
            }
        }));
    });
    CONTAINING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    CONTAINING.set(false);
    result.map_err(|payload| payload.downcast_ref::<String>().cloned().unwrap_or_default())
}

#[test]
fn a_panic_becomes_its_message() {
    let cause = "lost";
    assert_eq!(contain_panic(|| panic!("device {cause}")), Err::<(), _>("device lost".to_owned()));
    assert_eq!(contain_panic(|| 3), Ok(3));
}
