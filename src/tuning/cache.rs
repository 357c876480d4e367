//! The tuned layouts of this user, one small file each. Nothing depends on their being there.

use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::engine::gpu::{Adapter, Layout};
use crate::model::Parameters;

fn file(adapter: &Adapter, parameters: &Parameters) -> Option<PathBuf> {
    let wgpu::AdapterInfo { name, backend, driver, driver_info, .. } = &adapter.info;
    let work = (parameters.n, parameters.members, parameters.step());
    let key =
        format!("{:?}", (env!("CARGO_PKG_VERSION"), name, backend, driver, driver_info, work));
    let digest: String =
        Sha256::digest(key)[..12].iter().map(|byte| format!("{byte:02x}")).collect();
    Some(dirs::cache_dir()?.join("kraichnan-gpu").join(format!("shape-{digest}.txt")))
}

pub fn read(adapter: &Adapter, parameters: &Parameters) -> Option<Layout> {
    let layout = Layout::parse(&std::fs::read_to_string(file(adapter, parameters)?).ok()?)?;
    // N comes last, so a file that was cut short is not taken for another layout.
    (layout.n.is_some() && adapter.fits(layout, parameters.n)).then_some(layout)
}

pub fn write(adapter: &Adapter, parameters: &Parameters, layout: Layout) {
    let Some(file) = file(adapter, parameters) else { return };
    let made = file.parent().map_or(Ok(()), std::fs::create_dir_all);
    if let Err(error) = made.and_then(|()| std::fs::write(&file, format!("{layout}\n"))) {
        log::info!(
            "The tuned shape is not kept for later runs, as {} cannot be written: {error}.",
            file.display()
        );
    }
}
