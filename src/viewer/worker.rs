//! A thread behind the viewport. It takes only the latest request, and is never waited for while the window is open.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

struct Mail<Q, A> {
    request: Option<Q>,
    answer: Option<A>,
    closed: bool,
}

pub struct Mailbox<Q, A>(Mutex<Mail<Q, A>>, Condvar);

pub struct Worker<Q, A> {
    mailbox: Arc<Mailbox<Q, A>>,
    thread: Option<JoinHandle<()>>,
}

impl<Q, A> Mailbox<Q, A> {
    fn lock(&self) -> MutexGuard<'_, Mail<Q, A>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits up to `patience` for a request. `None` once the box is closed.
    pub fn receive(&self, patience: Duration) -> Option<Option<Q>> {
        let waited = self.1.wait_timeout_while(self.lock(), patience, |mail| mail.request.is_none() && !mail.closed);
        let mut mail = waited.unwrap_or_else(PoisonError::into_inner).0;
        (!mail.closed).then(|| mail.request.take())
    }

    /// Replaces any answer that has not been taken.
    pub fn reply(&self, answer: A) {
        self.lock().answer = Some(answer);
    }

    /// Whether the box is closed, or holds a request that `outdates` the present work.
    pub fn is_outdated(&self, outdates: impl FnOnce(&Q) -> bool) -> bool {
        let mail = self.lock();
        mail.closed || mail.request.as_ref().is_some_and(outdates)
    }
}

impl<Q: Send + 'static, A: Send + 'static> Worker<Q, A> {
    pub fn spawn(work: impl FnOnce(&Mailbox<Q, A>) + Send + 'static) -> Self {
        let mailbox =
            Arc::new(Mailbox(Mutex::new(Mail { request: None, answer: None, closed: false }), Condvar::new()));
        let shared = mailbox.clone();
        Self { mailbox, thread: Some(std::thread::spawn(move || work(&shared))) }
    }

    pub fn ask(&self, request: Q) {
        self.mailbox.lock().request = Some(request);
        self.mailbox.1.notify_one();
    }

    pub fn has_answer(&self) -> bool {
        self.mailbox.lock().answer.is_some()
    }

    pub fn answer(&self) -> Option<A> {
        self.mailbox.lock().answer.take()
    }
}

impl<Q, A> Drop for Worker<Q, A> {
    fn drop(&mut self) {
        self.mailbox.lock().closed = true;
        self.mailbox.1.notify_one();
        self.thread.take().map(JoinHandle::join);
    }
}
