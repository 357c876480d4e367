//! The texture that holds the spline of `remap`, with one layer for each member.
//!
//! A buffer would cost sixteen loads for a point's taps. wgpu turns on Vulkan's robust buffer
//! access, under which a compiler may not merge a row's four loads into one.

use super::buffers::Buffer;
use super::kernel::Kernel;
use super::plan::Plan;
use super::shape::Shape;
use super::source;

pub struct SplineTexture {
    pub view: wgpu::TextureView,
    pub sampler: wgpu::Sampler,
}

impl SplineTexture {
    /// `None` if the plan has no use for one.
    pub fn new(device: &wgpu::Device, plan: &Plan) -> Option<Self> {
        use wgpu::TextureUsages as Usages;
        if plan.bytes(Buffer::Spline) == 0 {
            return None;
        }
        let n = plan.shape.n as u32;
        let members = plan.parameters.members as u32;
        let texture = device.create_texture(&wgpu::TextureDescriptor {
            label: Some(&Buffer::Spline.name()),
            size: wgpu::Extent3d { width: n, height: n, depth_or_array_layers: members },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::R32Float,
            usage: Usages::STORAGE_BINDING | Usages::TEXTURE_BINDING | Usages::COPY_SRC,
            view_formats: &[],
            texture_binding_view_dimension: Some(wgpu::TextureViewDimension::D2Array),
        });
        let view = texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(wgpu::TextureViewDimension::D2Array),
            ..Default::default()
        });
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            ..Default::default()
        });
        Some(Self { view, sampler })
    }
}

/// The layout of a kernel that samples the texture; `None` for any other. wgpu's derived layout
/// would ask for filtering, which not every device has for 32-bit floats.
pub fn layout(device: &wgpu::Device, kernel: Kernel, shape: Shape) -> Option<wgpu::PipelineLayout> {
    let bound = source::bindings(kernel, shape);
    bound.iter().find(|binding| binding.buffer == Buffer::Sampler)?;
    let entry = |binding: &source::Binding| {
        let buffer = |ty| wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let ty = match binding.buffer {
            Buffer::Spline => wgpu::BindingType::Texture {
                sample_type: wgpu::TextureSampleType::Float { filterable: false },
                view_dimension: wgpu::TextureViewDimension::D2Array,
                multisampled: false,
            },
            Buffer::Sampler => wgpu::BindingType::Sampler(wgpu::SamplerBindingType::NonFiltering),
            Buffer::Settings => buffer(wgpu::BufferBindingType::Uniform),
            _ => buffer(wgpu::BufferBindingType::Storage { read_only: !binding.is_written }),
        };
        let binding = binding.buffer.binding() as u32;
        let visibility = wgpu::ShaderStages::COMPUTE;
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    };
    let entries: Vec<_> = bound.iter().map(entry).collect();
    let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    });
    Some(device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&group)],
        ..Default::default()
    }))
}
