//! Submitting commands, waiting for them, and timing them.

use super::commands::{MAX_STAMPS, query_results};
use super::instance::check_validation;
use super::{Commands, Device, Usage};
use crate::error::Result;
use ash::vk;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Where a queue is among its device's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct QueuePlace {
    pub family: u32,
    pub index: u32,
    /// 0 if it has no clock.
    pub timestamp_bits: u32,
}

pub struct Queue {
    pub(super) place: QueuePlace,
    /// Two `Queue`s may be one queue of the device.
    raw: Arc<Mutex<vk::Queue>>,
    idle: Mutex<Vec<Recorder>>,
}

/// What one submission needs. It is used again by later ones.
#[derive(Default)]
struct Recorder {
    pool: vk::CommandPool,
    buffer: vk::CommandBuffer,
    fence: vk::Fence,
    clock: vk::QueryPool,
}

impl Queue {
    pub(super) fn new(place: QueuePlace, raw: Arc<Mutex<vk::Queue>>) -> Self {
        Self { place, raw, idle: Mutex::default() }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, vk::Queue> {
        self.raw.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Recorder>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recorder(&self, device: &ash::Device) -> Result<Recorder> {
        if let Some(idle) = self.idle().pop() {
            return Ok(idle);
        }
        let pool_info = vk::CommandPoolCreateInfo::default().queue_family_index(self.place.family);
        let clock_info =
            vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(MAX_STAMPS);
        let mut recorder = Recorder::default();
        // SAFETY: the device is valid, and the buffer comes from the new pool.
        unsafe {
            recorder.pool = device.create_command_pool(&pool_info, None)?;
            let one = vk::CommandBufferAllocateInfo::default().command_pool(recorder.pool).command_buffer_count(1);
            recorder.buffer = device.allocate_command_buffers(&one)?[0];
            recorder.fence = device.create_fence(&Default::default(), None)?;
            if self.place.timestamp_bits > 0 {
                recorder.clock = device.create_query_pool(&clock_info, None)?;
            }
        }
        Ok(recorder)
    }

    /// Lends a command pool, for a library that records for itself.
    pub(super) fn with_pool<T>(&self, device: &ash::Device, work: impl FnOnce(vk::CommandPool) -> T) -> Result<T> {
        let recorder = self.recorder(device)?;
        let result = work(recorder.pool);
        self.idle().push(recorder);
        Ok(result)
    }

    /// # Safety
    /// The queue belongs to `device`, and is not used again.
    pub(super) unsafe fn destroy(&self, device: &ash::Device) {
        for recorder in self.idle().drain(..) {
            // SAFETY: an idle recorder has no work under way.
            unsafe {
                device.destroy_query_pool(recorder.clock, None);
                device.destroy_fence(recorder.fence, None);
                device.destroy_command_pool(recorder.pool, None);
            }
        }
    }
}

struct Pending {
    recorder: Recorder,
    stamps: u32,
    submitted_at: Instant,
}

/// Submissions under way, which run one after another. Dropping it waits for them, so whatever they use need only be
/// declared before it.
pub struct Flight<'a> {
    device: &'a Device,
    queue: &'a Queue,
    pending: VecDeque<Pending>,
    landed_at: Instant,
}

/// A submission that has ended.
pub struct Landed {
    /// The device's time from the start to the first stamp, between the stamps, and from the last to the end.
    pub spans: Vec<Duration>,
}

impl Landed {
    pub fn took(&self) -> Duration {
        self.spans.iter().sum()
    }
}

impl Device {
    pub fn flight(&self) -> Flight<'_> {
        Flight { device: self, queue: &self.compute, pending: VecDeque::new(), landed_at: Instant::now() }
    }

    /// For blits and drawing.
    pub(super) fn graphics_flight(&self) -> Flight<'_> {
        Flight { device: self, queue: &self.graphics, pending: VecDeque::new(), landed_at: Instant::now() }
    }

    /// Records commands and waits until the device has run them.
    pub fn run(&self, record: impl FnOnce(&Commands)) -> Result<()> {
        let mut flight = self.flight();
        flight.submit(record)?;
        flight.land_all().map(drop)
    }
}

impl Flight<'_> {
    pub fn under_way(&self) -> usize {
        self.pending.len()
    }

    pub fn submit(&mut self, record: impl FnOnce(&Commands)) -> Result<()> {
        self.submit_with(vk::SubmitInfo::default(), record)
    }

    pub(super) fn submit_with(&mut self, info: vk::SubmitInfo, record: impl FnOnce(&Commands)) -> Result<()> {
        let raw = &self.device.raw;
        let recorder = self.queue.recorder(raw)?;
        let once = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let commands = Commands::new(self.device, recorder.buffer, recorder.clock);
        Usage::count(|usage| &mut usage.submissions);
        let buffers = [recorder.buffer];
        // SAFETY: the recorder is idle and this call's alone, and the queue is locked while it is used.
        let submitted = (|| unsafe {
            raw.reset_command_pool(recorder.pool, Default::default())?;
            raw.reset_fences(&[recorder.fence])?;
            raw.begin_command_buffer(recorder.buffer, &once)?;
            commands.stamp();
            record(&commands);
            commands.stamp();
            commands.closing_barrier();
            raw.end_command_buffer(recorder.buffer)?;
            raw.queue_submit(*self.queue.lock(), &[info.command_buffers(&buffers)], recorder.fence)
        })();
        match submitted {
            Ok(()) => self.pending.push_back(Pending {
                recorder,
                stamps: commands.stamps.get(),
                submitted_at: Instant::now(),
            }),
            Err(_) => self.queue.idle().push(recorder),
        }
        Ok(submitted?)
    }

    /// Waits once, for the oldest `count` submissions.
    pub fn land(&mut self, count: usize) -> Result<Vec<Landed>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let fences: Vec<_> = self.pending.iter().take(count).map(|pending| pending.recorder.fence).collect();
        Usage::count(|usage| &mut usage.waits);
        // SAFETY: each fence belongs to a submission that was made.
        let waited = unsafe { self.device.raw.wait_for_fences(&fences, true, u64::MAX) };
        let ended: Vec<Pending> = self.pending.drain(..fences.len()).collect();
        let landed = waited.map_err(Into::into).and_then(|()| ended.iter().map(|pending| self.time(pending)).collect());
        self.queue.idle().extend(ended.into_iter().map(|pending| pending.recorder));
        check_validation().and(landed)
    }

    pub fn land_all(&mut self) -> Result<Vec<Landed>> {
        self.land(self.pending.len())
    }

    fn time(&mut self, pending: &Pending) -> Result<Landed> {
        let started = pending.submitted_at.max(self.landed_at);
        self.landed_at = Instant::now();
        if pending.recorder.clock == vk::QueryPool::null() {
            // The host's clock stands in, and all its time goes to the first span.
            let mut spans = vec![Duration::ZERO; pending.stamps as usize - 1];
            spans[0] = started.elapsed();
            return Ok(Landed { spans });
        }
        let ticks = query_results(self.device, pending.recorder.clock, pending.stamps)?;
        let valid = u64::MAX >> (64 - self.queue.place.timestamp_bits);
        let tick_seconds = f64::from(self.device.limits.core.timestamp_period) * 1e-9;
        let span =
            |pair: &[u64]| Duration::from_secs_f64((pair[1].wrapping_sub(pair[0]) & valid) as f64 * tick_seconds);
        Ok(Landed { spans: ticks.windows(2).map(span).collect() })
    }
}

impl Drop for Flight<'_> {
    fn drop(&mut self) {
        // An error here was met before, or will be by the next call.
        let _ = self.land_all();
    }
}
