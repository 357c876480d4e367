//! The tuned shapes of this user, one small file each. Nothing depends on their being there.

use std::path::PathBuf;

use sha2::{Digest, Sha256};
use sysinfo::System;

use crate::engine::gpu::{Adapter, source};
use crate::model::Parameters;
use crate::settings::GpuShape;

/// The part of the cache's key that names the adapter and its driver.
fn machine(info: &wgpu::AdapterInfo) -> String {
    let wgpu::AdapterInfo { name, backend, driver, driver_info, .. } = info;
    // Metal reports no driver. Its driver comes with the system, and so has the system's version.
    let system = driver_info.is_empty().then(|| (System::os_version(), System::kernel_version()));
    format!("{:?}", (name, backend, driver, driver_info, system))
}

fn file(adapter: &Adapter, parameters: &Parameters) -> Option<PathBuf> {
    let program = (env!("CARGO_PKG_VERSION"), source::FILES);
    let work = (parameters.n, parameters.members, parameters.step());
    let key = format!("{:?}", (program, machine(&adapter.info), adapter.tuning, work));
    let digest: String =
        Sha256::digest(key)[..12].iter().map(|byte| format!("{byte:02x}")).collect();
    Some(dirs::cache_dir()?.join("kraichnan-gpu").join(format!("shape-{digest}.txt")))
}

pub fn read(adapter: &Adapter, parameters: &Parameters) -> Option<GpuShape> {
    let shape = GpuShape::parse(&std::fs::read_to_string(file(adapter, parameters)?).ok()?)?;
    // N comes last, so a file that was cut short is not taken for another shape.
    (shape.n.is_some() && adapter.fits(shape, parameters.n)).then_some(shape)
}

pub fn write(adapter: &Adapter, parameters: &Parameters, shape: GpuShape) {
    let Some(file) = file(adapter, parameters) else { return };
    let made = file.parent().map_or(Ok(()), std::fs::create_dir_all);
    if let Err(error) = made.and_then(|()| std::fs::write(&file, format!("{shape}\n"))) {
        log::info!(
            "The tuned shape is not kept for later runs, as {} cannot be written: {error}.",
            file.display()
        );
    }
}

#[test]
fn a_driver_with_no_version_is_keyed_by_the_version_of_the_system() {
    let metal = wgpu::AdapterInfo::new(wgpu::DeviceType::IntegratedGpu, wgpu::Backend::Metal);
    assert!(machine(&metal).contains(&System::kernel_version().unwrap()));
}
