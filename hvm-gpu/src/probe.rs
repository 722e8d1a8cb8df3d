//! Measures a device, since its kind says little: one vendor's "integrated" is larger than another's "discrete".
//!
//! Every invocation of the probe runs the same chain of arithmetic. Until the device is full, more of them take no
//! longer.

use std::time::{Duration, Instant};

use hvm_net::reducer::Fault;

use crate::device::{Bindings, Device, Measures, Reader};
use crate::lanes::{MAX_LANES, WORKGROUP};
use crate::wgsl::{self, Fixed, Native, Segments};

/// The chain is made longer, up to this, until its time stands out from that of a submission.
const MOST_TURNS: u32 = 1 << 15;
/// The device is full once it takes this many times as long as for one workgroup.
const SLOWDOWN: f64 = 3.0;
const DOUBLE_CASES: u32 = 64 * WORKGROUP;

pub fn measures(device: &Device) -> Result<Measures, Fault> {
    if let Some(&measures) = device.measured.get() {
        return Ok(measures);
    }
    let source = Fixed::Probe.source(Segments { count: 0, words: 0 });
    let buffer = device.buffer(4)?;
    let stage = device.stage(&device.pipeline(&source, Bindings::Plain(1))?, &[&buffer])?;
    let (mut reader, mut has_plain_floats) = (Reader::default(), false);
    let mut time_once = |turns: u32, invocations: u32| {
        device.write(&buffer, 0, &[turns, 1]);
        let (mut commands, began) = (device.encoder(), Instant::now());
        stage.select(&mut commands.begin_compute_pass(&Default::default())).dispatch_workgroups(
            invocations / WORKGROUP,
            1,
            1,
        );
        has_plain_floats = reader.read(device, commands, &[(&buffer, 2..3)])? == [1];
        Ok::<_, Fault>(began.elapsed())
    };
    let mut time =
        |turns, invocations| Ok::<_, Fault>(time_once(turns, invocations)?.min(time_once(turns, invocations)?));

    let idle = time(0, WORKGROUP)?;
    let mut work = |turns, invocations| time(turns, invocations).map(|time| time.saturating_sub(idle).max(idle / 8));
    let (mut turns, mut alone) = (MOST_TURNS / 16, Duration::ZERO);
    while alone < 2 * idle && turns < MOST_TURNS {
        turns *= 2;
        alone = work(turns, WORKGROUP)?;
    }
    let (mut invocations, mut full) = (WORKGROUP, alone);
    while full.div_duration_f64(alone) < SLOWDOWN && invocations < 8 * MAX_LANES {
        invocations *= 2;
        full = work(turns, invocations)?;
    }
    let width = (f64::from(invocations) * alone.div_duration_f64(full)) as u32;
    let advantage = f64::from(invocations) * f64::from(turns) / full.as_secs_f64() / cpu_turns_per_second();
    Ok(*device.measured.get_or_init(|| Measures { width, advantage, has_plain_floats }))
}

/// The 64-bit types that the device has. Its f64 counts only if it gives the CPU's results, subnormals
/// apart, which no graphics API promises.
pub fn native_types(device: &Device) -> Native {
    *device.native.get_or_init(|| match device.features() {
        features if !features.contains(wgpu::Features::SHADER_INT64) => Native::Neither,
        features if features.contains(wgpu::Features::SHADER_F64) && has_exact_doubles(device) == Ok(true) => {
            Native::Both
        }
        _ => Native::Integers,
    })
}

fn has_exact_doubles(device: &Device) -> Result<bool, Fault> {
    let edges = [0.0, -0.0, 1.0, -3.0, 1e-100, 7e150, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let scattered = |index: u64| f64::from_bits(index.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 9 | 0x3F8 << 52);
    let mut pairs: Vec<[f64; 2]> = edges.iter().flat_map(|&a| edges.map(|b| [a, b])).collect();
    pairs.extend((pairs.len() as u64..DOUBLE_CASES.into()).map(|index| [index, index * index].map(scattered)));

    let cases: Vec<f64> = pairs.iter().flat_map(|&[a, b]| [a, b, 0.0, 0.0, 0.0, 0.0, 0.0]).collect();
    let words = 2 * cases.len() as u32;
    let buffer = device.buffer(words)?;
    device.write(&buffer, 0, bytemuck::cast_slice(&cases));
    let stage = device.stage(&device.pipeline(&wgsl::double_probe(), Bindings::Plain(1))?, &[&buffer])?;
    let mut commands = device.encoder();
    stage.select(&mut commands.begin_compute_pass(&Default::default())).dispatch_workgroups(
        DOUBLE_CASES / WORKGROUP,
        1,
        1,
    );
    let found = Reader::default().read(device, commands, &[(&buffer, 0..words)])?;

    let found = found.chunks(2).map(|halves| f64::from_bits(u64::from(halves[1]) << 32 | u64::from(halves[0])));
    let expected = pairs.iter().flat_map(|&[a, b]| [a, b, a + b, a * b, a / b, a.sqrt(), b * b + a]);
    Ok(found
        .zip(expected)
        .all(|(found, expected)| found.to_bits() == expected.to_bits() || found.is_nan() && expected.is_nan()))
}

/// How many of the probe's turns all the CPU's cores would run in a second.
fn cpu_turns_per_second() -> f64 {
    let time = || {
        let (seed, began) = (std::hint::black_box(1u32), Instant::now());
        std::hint::black_box(
            (0..MOST_TURNS).fold(seed, |hash, turn| (hash ^ hash >> 11).wrapping_mul(40503).wrapping_add(turn)),
        );
        began.elapsed()
    };
    f64::from(MOST_TURNS) * std::thread::available_parallelism().map_or(1, usize::from) as f64
        / time().min(time()).as_secs_f64().max(1e-6)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_software_adapter_has_exact_doubles_unless_they_are_turned_off() {
        let open = |emulates_64_bits| {
            let adapter = Some("llvmpipe vulkan".to_owned());
            Device::open(&crate::DeviceOptions { adapter, emulates_64_bits, ..Default::default() }).unwrap()
        };
        assert_eq!(has_exact_doubles(&open(false)), Ok(true));
        assert_eq!([false, true].map(|emulates| native_types(&open(emulates))), [Native::Both, Native::Neither]);
    }
}
