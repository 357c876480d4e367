//! Runs a command under Vulkan's validation layers. The unit tests use this file too.

/// Fails unless the layers load and find nothing. Returns all that was printed.
#[track_caller]
pub fn run(command: &mut std::process::Command) -> String {
    let output = command
        .env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
        .env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT")
        .env("VK_LOADER_DEBUG", "layer")
        .output()
        .unwrap();
    let all = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        all.contains("Insert instance layer \"VK_LAYER_KHRONOS_validation\""),
        "the validation layers are not installed"
    );
    let signs = ["VUID-", "SYNC-HAZARD", "Validation Error", "Validation Warning"];
    assert!(output.status.success() && !signs.iter().any(|sign| all.contains(sign)), "{all}");
    all
}
