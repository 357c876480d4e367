//! For the few calls in which a dependency panics over something that is no bug, and that the user
//! should hear of as an ordinary error.

use std::any::Any;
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
    let was_containing = CONTAINING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    CONTAINING.set(was_containing);
    result.map_err(|payload| panic_message(&*payload))
}

/// A panic carries a `String` if its message was formatted, and a `&str` if it was a literal.
fn panic_message(payload: &(dyn Any + Send)) -> String {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let literal = payload.downcast_ref::<&str>().copied();
    formatted.or(literal).unwrap_or("a panic with no message").to_owned()
}

#[test]
fn a_panic_becomes_its_message() {
    let cause = String::from("lost");
    let lost = Err::<(), _>("device lost".to_owned());
    assert_eq!(contain_panic(|| panic!("device {cause}")), lost);
    assert_eq!(contain_panic(|| panic!("device lost")), lost);
    assert_eq!(contain_panic(|| 3), Ok(3));
}
