//! Decides whether a run should be on the device or on the CPU, by timing both.
//!
//! Each side's speed is the interactions that it does in a second. The side that does not have the run gets a *trial*
//! now and then, and keeps the run if it proves faster. Trials come further and further apart, so those that are lost
//! cost a small share of the run. A run with too few tasks for the device leaves it with no trial.

use std::time::Duration;

/// The CPU gets the run only if it is this many times as fast.
const CLEAR_LEAD: f64 = 1.25;
/// After a trial, the run lasts this many times as long before the next.
const TRIAL_SPACING: u32 = 3;
/// A cautious guess at how fast a heap moves.
const MOVED_BYTES_PER_SECOND: f64 = 5e8;
/// What a trial of the device may cost besides moving, in units of patience: it has kernels to build and lanes to fill.
const DEVICE_TRIAL_COST: u32 = 16;
/// A device that has this advantage at plain arithmetic may have trials that cost as much as the run has so far. One
/// that has less gets them later, in proportion.
const PROMISING_ADVANTAGE: f64 = 32.0;

/// Some time that one side had the run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stint {
    pub time: Duration,
    pub interactions: u64,
}

/// What the device was like during a stint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// It had too few tasks to be of use.
    Narrow,
    /// It is about to get faster, as a kernel is on its way or has just come.
    Warming,
    Steady,
}

pub struct Placement {
    patience: Duration,
    /// The share of the run's time so far that a trial of the device may cost.
    daring: f64,
    /// The time that both sides have had.
    clock: Duration,
    next_trial: Duration,
    /// The stints that the present side is being timed over.
    window: Stint,
    narrow_for: Duration,
    /// During a trial, the speed of the side that had the run before.
    rival: Option<f64>,
    /// Whether the CPU has the run because it was found faster.
    pub cpu_has_won: bool,
    /// The speed of the CPU's last stint.
    cpu_speed: f64,
}

impl Stint {
    fn speed(self) -> f64 {
        self.interactions as f64 / self.time.as_secs_f64().max(1e-9)
    }
}

fn move_time(heap_bytes: u64) -> Duration {
    Duration::from_secs_f64(heap_bytes as f64 / MOVED_BYTES_PER_SECOND)
}

impl Placement {
    /// `advantage` is how many times as fast as the CPU the device is at plain arithmetic.
    pub fn new(patience: Duration, advantage: f64) -> Placement {
        Placement {
            patience,
            daring: (advantage / PROMISING_ADVANTAGE).clamp(1.0 / 16.0, 4.0),
            clock: Duration::ZERO,
            next_trial: Duration::ZERO,
            window: Stint::default(),
            narrow_for: Duration::ZERO,
            rival: None,
            cpu_has_won: false,
            cpu_speed: 0.0,
        }
    }

    /// Whether the device should have kernels built while it has the run. One that promises little is first compared
    /// with the CPU as it is, since building them would slow a short run on the CPU.
    pub fn wants_kernels(&self) -> bool {
        self.daring >= 1.0 || !self.next_trial.is_zero()
    }

    fn add(&mut self, stint: Stint) {
        self.clock += stint.time;
        self.window.time += stint.time;
        self.window.interactions += stint.interactions;
    }

    fn end_trial(&mut self, cpu_has_won: bool) {
        (self.rival, self.cpu_has_won) = (None, cpu_has_won);
        self.next_trial = self.clock * TRIAL_SPACING;
    }

    /// Takes note of a stint on the device, and says whether the run should move to the CPU.
    pub fn after_device(&mut self, stint: Stint, condition: Condition, heap_bytes: u64) -> bool {
        self.add(stint);
        self.narrow_for = if condition == Condition::Narrow { self.narrow_for + stint.time } else { Duration::ZERO };
        if self.patience.is_zero() || self.narrow_for > self.patience.saturating_add(move_time(heap_bytes)) {
            (self.window, self.narrow_for) = Default::default();
            self.end_trial(true);
            return true;
        }
        if condition != Condition::Steady {
            self.window = Stint::default();
        }
        if self.window.time < self.patience {
            return false;
        }
        let speed = std::mem::take(&mut self.window).speed();
        if let Some(cpu_speed) = self.rival {
            self.end_trial(cpu_speed > CLEAR_LEAD * speed);
            return self.cpu_has_won;
        }
        let is_due = self.clock >= self.next_trial.max(2 * move_time(heap_bytes));
        self.rival = is_due.then_some(speed);
        is_due
    }

    fn device_trial_time(&self, heap_bytes: u64) -> Duration {
        if self.patience.is_zero() {
            return Duration::ZERO;
        }
        let cost = self.patience.saturating_mul(DEVICE_TRIAL_COST).saturating_add(2 * move_time(heap_bytes));
        self.next_trial.max(Duration::try_from_secs_f64(cost.as_secs_f64() / self.daring).unwrap_or(Duration::MAX))
    }

    /// How long the CPU's next stint should be. The one before a trial is short, so that its speed is a recent one.
    pub fn cpu_stint(&self, heap_bytes: u64) -> Duration {
        let until_trial = self.device_trial_time(heap_bytes).saturating_sub(self.clock);
        if self.rival.is_some() { self.patience } else { until_trial.saturating_sub(self.patience).max(self.patience) }
    }

    /// Takes note of a stint on the CPU, and says whether the run should move to the device if it is wide.
    pub fn after_cpu(&mut self, stint: Stint, heap_bytes: u64) -> bool {
        self.add(stint);
        self.cpu_speed = stint.speed();
        let Some(device_speed) = self.rival else { return self.clock >= self.device_trial_time(heap_bytes) };
        // The CPU is slow at first, while it compiles.
        let is_ahead = self.cpu_speed > CLEAR_LEAD * device_speed;
        if is_ahead || self.window.time >= self.patience.saturating_mul(3) {
            self.end_trial(is_ahead);
            return !is_ahead;
        }
        false
    }

    /// The run has come back to the device. Unless the CPU has just lost its trial, this is the device's.
    pub fn returned_to_device(&mut self) {
        self.rival = std::mem::take(&mut self.cpu_has_won).then_some(self.cpu_speed);
        self.window = Stint::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays ten seconds of a wide run, and gives the share of them that the device had.
    fn device_share(advantage: f64, speeds: impl Fn(Duration) -> [f64; 2]) -> f64 {
        let mut placement = Placement::new(Duration::from_millis(25), advantage);
        let (mut on_device, mut device_time) = (true, Duration::ZERO);
        while placement.clock < Duration::from_secs(10) {
            let time = if on_device { Duration::from_millis(15) } else { placement.cpu_stint(1 << 20) };
            let speed = speeds(placement.clock)[usize::from(!on_device)];
            let stint = Stint { time, interactions: (speed * time.as_secs_f64()) as u64 };
            if on_device {
                device_time += time;
                on_device = !placement.after_device(stint, Condition::Steady, 1 << 20);
            } else if placement.after_cpu(stint, 1 << 20) {
                placement.returned_to_device();
                on_device = true;
            }
        }
        device_time.div_duration_f64(placement.clock)
    }

    #[test]
    fn the_faster_side_has_nearly_all_of_a_run() {
        for advantage in [4.0, 1000.0] {
            assert!(device_share(advantage, |_| [1e7, 1e9]) < 0.03);
            assert!(device_share(advantage, |_| [1e10, 1e9]) > 0.95);
        }
    }

    #[test]
    fn the_device_keeps_a_run_that_the_cpu_is_not_clearly_ahead_at() {
        assert!(device_share(100.0, |_| [1e9, 1.1e9]) > 0.95);
    }

    #[test]
    fn a_run_comes_back_when_the_device_has_become_faster() {
        let speeds = |clock: Duration| [if clock < Duration::from_millis(200) { 1e7 } else { 1e10 }, 1e9];
        assert!(device_share(1000.0, speeds) > 0.9);
    }
}
