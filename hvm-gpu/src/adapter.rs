//! Finding, describing and choosing adapters.

use wgpu::{Backends, DeviceType};

use crate::wgsl::{FIRST_SEGMENT, Segments};

/// A GPU, as one graphics API offers it.
#[derive(Clone, Debug)]
pub struct AdapterInfo {
    pub name: String,
    /// `Vulkan`, `Metal`, `DX12` or `GL`.
    pub backend: String,
    /// Such as `discrete GPU` or `software`.
    pub kind: String,
    pub driver: String,
    /// Whether the CPU does its work.
    pub is_software: bool,
    /// The limits that matter here, as label and text.
    pub limits: Vec<(String, String)>,
}

/// Every adapter that can run the shaders, best first.
pub fn adapters() -> Vec<AdapterInfo> {
    let mut all = find(Backends::PRIMARY);
    all.extend(find(Backends::GL));
    all.sort_by_key(rank);
    all.iter().map(describe).collect()
}

/// The best adapter that has all the words of `wanted` in its name or as its backend.
pub(crate) fn choose(wanted: &str) -> Option<wgpu::Adapter> {
    let wanted = wanted.to_lowercase();
    let matches = |adapter: &wgpu::Adapter| {
        let info = describe(adapter);
        let (name, backend) = (info.name.to_lowercase(), info.backend.to_lowercase());
        wanted.split_whitespace().all(|word| word == backend || name.contains(word))
    };
    let best = |backends| find(backends).into_iter().filter(matches).min_by_key(rank);
    // GL is slow to start, so it is only tried if the others have no hardware.
    match best(Backends::PRIMARY) {
        Some(adapter) if !describe(&adapter).is_software => Some(adapter),
        software => software.into_iter().chain(best(Backends::GL)).min_by_key(rank),
    }
}

fn find(backends: Backends) -> Vec<wgpu::Adapter> {
    silence_wayland();
    let defaults = wgpu::InstanceDescriptor::new_without_display_handle();
    let wanted = wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..defaults }.with_env();
    let backends = backends & wanted.backends;
    // Unless it is given a threshold, wgpu reports no shortage, and the driver swaps.
    let memory_budget_thresholds =
        wgpu::MemoryBudgetThresholds { for_resource_creation: Some(90), for_device_loss: None };
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, memory_budget_thresholds, ..wanted });
    let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && adapter.limits().max_storage_buffers_per_shader_stage > FIRST_SEGMENT
    });
    adapters
}

/// Less is better.
fn rank(adapter: &wgpu::Adapter) -> (u8, bool) {
    let info = adapter.get_info();
    (kind(info.device_type).0, info.backend == wgpu::Backend::Gl)
}

fn kind(device_type: DeviceType) -> (u8, &'static str) {
    match device_type {
        DeviceType::DiscreteGpu => (0, "discrete GPU"),
        DeviceType::IntegratedGpu => (1, "integrated GPU"),
        DeviceType::VirtualGpu => (2, "virtual GPU"),
        DeviceType::Other => (3, "GPU"),
        DeviceType::Cpu => (4, "software"),
    }
}

pub(crate) fn describe(adapter: &wgpu::Adapter) -> AdapterInfo {
    let (info, limits) = (adapter.get_info(), adapter.limits());
    let backend = match info.backend {
        wgpu::Backend::Gl => "GL".to_owned(),
        wgpu::Backend::Dx12 => "DX12".to_owned(),
        other => format!("{other:?}"),
    };
    let mebibytes = |bytes: u64| format!("{} MiB", bytes >> 20);
    let heap = largest_heap(&limits);
    let limits = [
        ("largest heap", mebibytes(u64::from(heap.count) * u64::from(heap.words) * 4)),
        ("storage binding", mebibytes(limits.max_storage_buffer_binding_size)),
        ("storage bindings", limits.max_storage_buffers_per_shader_stage.to_string()),
        ("buffer", mebibytes(limits.max_buffer_size)),
        ("workgroup", format!("{} invocations", limits.max_compute_invocations_per_workgroup)),
    ];
    AdapterInfo {
        name: info.name,
        backend,
        kind: kind(info.device_type).1.to_owned(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        is_software: info.device_type == DeviceType::Cpu,
        limits: limits.into_iter().map(|(label, text)| (label.to_owned(), text)).collect(),
    }
}

/// The most words in a buffer that a shader sees.
pub(crate) fn binding_words(limits: &wgpu::Limits) -> u32 {
    (limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) / 4) as u32
}

/// The largest heap that a device with these limits can bind. Addresses stay below 2^31.
pub(crate) fn largest_heap(limits: &wgpu::Limits) -> Segments {
    let words = 1 << binding_words(limits).ilog2();
    let count = limits.max_storage_buffers_per_shader_stage.saturating_sub(FIRST_SEGMENT);
    Segments { count: count.min(16).min(i32::MAX as u32 / words), words }
}

/// Drivers look for a Wayland display, and with no session its library complains on standard error.
fn silence_wayland() {
    use std::ffi::{c_char, c_void};

    type Handler = extern "C" fn(*const c_char, *mut c_void);
    extern "C" fn ignore(_format: *const c_char, _arguments: *mut c_void) {}

    static ONCE: std::sync::Once = std::sync::Once::new();
    let has_session = std::env::var("XDG_RUNTIME_DIR").is_ok_and(|folder| folder.starts_with('/'));
    if cfg!(target_os = "linux") && !has_session {
        // SAFETY: the drivers load this same library. The function takes a handler of a format and a `va_list`, and
        // ours reads neither. The library is never unloaded, so that it keeps the handler.
        ONCE.call_once(|| unsafe {
            let Ok(library) = libloading::Library::new("libwayland-client.so.0") else { return };
            if let Ok(set_handler) = library.get::<unsafe extern "C" fn(Handler)>(b"wl_log_set_handler_client") {
                set_handler(ignore);
            }
            std::mem::forget(library);
        });
    }
}
