//! The `kraichnan-gpu` command.

fn main() -> std::process::ExitCode {
    // With no desktop session, Mesa's device-selection layer prints errors about Wayland. It only
    // reorders adapters, and we rank those ourselves.
    if cfg!(target_os = "linux")
        && std::env::var_os("XDG_RUNTIME_DIR").is_none_or(|folder| folder.is_empty())
    {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    kraichnan_gpu::run_command_line()
}
