//! Scoped threads. None outlives its call, so a process can fork at any time between calls.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Instant;

use super::control::POLL_INTERVAL;
use super::{Control, lock};
use crate::Result;

/// For all workers together: more threads must not turn a large network into a huge footprint.
const MOST_WORKER_BYTES: usize = 600 << 20;

impl Control {
    /// Runs `work` once on each of up to `workers` threads, this one included.
    pub(crate) fn on_threads(&self, workers: usize, work: impl Fn() + Sync) {
        if workers <= 1 {
            return work();
        }
        thread::scope(|scope| {
            let (running, finished) = mpsc::channel::<()>();
            for _ in 1..workers {
                let (running, work) = (running.clone(), &work);
                let helper = move || {
                    work();
                    drop(running);
                };
                // Workers share a queue, so fewer threads only take longer.
                if thread::Builder::new().spawn_scoped(scope, helper).is_err() {
                    break;
                }
            }
            drop(running);
            work();
            // Only this thread hears of an interruption, so it keeps listening.
            while finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                self.poll(Instant::now());
            }
        });
    }

    /// The results of `task(0..count)`, in order, computed on one thread per element of
    /// `workspaces`.
    pub(crate) fn map<W: Send, T: Send>(
        &self,
        workspaces: &mut [W],
        count: usize,
        task: impl Fn(&mut W, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let workers = workspaces.len().min(count);
        let idle = Mutex::new(workspaces.iter_mut());
        let queue = Mutex::new(0..count);
        let done = Mutex::new(Vec::with_capacity(count));
        self.on_threads(workers, || {
            let Some(workspace) = lock(&idle).next() else { return };
            loop {
                let Some(index) = lock(&queue).next() else { return };
                let result = self.check().and_then(|()| task(workspace, index));
                if result.is_err() {
                    *lock(&queue) = 0..0;
                }
                lock(&done).push((index, result));
            }
        });
        let mut done = std::mem::take(&mut *lock(&done));
        done.sort_unstable_by_key(|&(index, _)| index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Does each of `tasks`, which share nothing that they change, on all threads.
    pub(crate) fn each<T: Send>(
        &self,
        tasks: impl Iterator<Item = T>,
        run: impl Fn(T) + Sync,
    ) -> Result<()> {
        let tasks = Vec::from_iter(tasks.map(|task| Mutex::new(Some(task))));
        let run = |(): &mut (), index: usize| {
            lock(&tasks[index]).take().into_iter().for_each(&run);
            Ok(())
        };
        self.map(&mut vec![(); self.threads()], tasks.len(), run).map(drop)
    }

    /// How many workers fit when each holds `bytes`.
    pub(crate) fn workers_holding(&self, bytes: usize) -> Result<usize> {
        self.reserve(bytes)?;
        let room = self.memory_limit().min(MOST_WORKER_BYTES);
        Ok(self.threads().min(room / bytes.max(1)).max(1))
    }
}
