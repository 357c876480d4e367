//! An open wgpu device, with the kernels that have been compiled for it. All the engines of a
//! process share one device for each adapter, so that each kernel is compiled once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::{Context, Result};

use super::Adapter;

#[derive(Debug)]
pub struct Connection {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first thing that went wrong on the device. wgpu would panic with it otherwise.
    pub failure: Arc<OnceLock<String>>,
    pipelines: Mutex<HashMap<Shader, wgpu::ComputePipeline>>,
}

/// A kernel's WGSL, and whether wgpu guards it.
pub type Shader = (String, bool);

/// The connections that an adapter's engines share, each with the limits that it was opened with.
pub type Shared = Arc<Mutex<Vec<(wgpu::Limits, Arc<Connection>)>>>;

impl Connection {
    pub fn for_adapter(adapter: &Adapter) -> Result<Arc<Self>> {
        let mut open = adapter.shared.lock().unwrap_or_else(PoisonError::into_inner);
        // After a reset, a notebook can go on with a new device.
        open.retain(|(_, connection)| connection.failure.get().is_none());
        if let Some((_, connection)) = open.iter().find(|(limits, _)| *limits == adapter.limits) {
            return Ok(connection.clone());
        }
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.handle.features()
                & (wgpu::Features::TIMESTAMP_QUERY | wgpu::Features::SHADER_INT64),
            required_limits: adapter.limits.clone(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let name = &adapter.info.name;
        log::debug!("Opening {name}.");
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .with_context(|| format!("cannot open {name}; try another --device, such as cpu"))?;
        let failure = Arc::new(OnceLock::new());
        let on_error = failure.clone();
        let on_loss = failure.clone();
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |reason, message| {
            drop(on_loss.set(format!("the device was lost ({reason:?}) {message}")));
        });
        let connection = Arc::new(Self { device, queue, failure, pipelines: Mutex::default() });
        open.push((adapter.limits.clone(), connection.clone()));
        Ok(connection)
    }

    pub fn pipelines(&self) -> MutexGuard<'_, HashMap<Shader, wgpu::ComputePipeline>> {
        self.pipelines.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn allocate(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let label = Some(label);
        let descriptor = wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }
}
