//! Open Image Denoise, loaded at run time through its C API.

use crate::error::{Error, Result, bail};
use libloading::Library;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::{Path, PathBuf};

type Handle = *mut c_void;

/// The fastest that it finds: a GPU if it has a module for one.
const DEVICE_DEFAULT: c_int = 0;
const DEVICE_CPU: c_int = 1;
const FORMAT_FLOAT3: c_int = 3;

pub struct Oidn {
    library: &'static Library,
    /// Null until it is first needed.
    device: Handle,
}

/// Calls a function of the library, or returns an error if it has none of that name.
macro_rules! call {
    ($library:expr, $name:ident($($value:expr => $kind:ty),*) $(-> $result:ty)?) => {{
        let symbol = $library.get::<unsafe extern "C" fn($($kind),*) $(-> $result)?>(stringify!($name).as_bytes());
        symbol.map_err(|error| Error::new(error).at("Open Image Denoise"))?($($value),*)
    }};
}

#[cfg(not(windows))]
fn load(path: &Path) -> std::result::Result<Library, libloading::Error> {
    // SAFETY: the library's initializers are trusted.
    unsafe { Library::new(path) }
}

/// The libraries that it needs, and the modules that it loads later, lie beside it, where Windows does not look.
#[cfg(windows)]
fn load(path: &Path) -> std::result::Result<Library, libloading::Error> {
    use std::os::windows::ffi::OsStrExt;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn SetDllDirectoryW(folder: *const u16) -> i32;
    }
    if let Some(folder) = path.parent().filter(|_| path.is_file()).and_then(|folder| std::path::absolute(folder).ok()) {
        let wide: Vec<u16> = folder.as_os_str().encode_wide().chain([0]).collect();
        // SAFETY: the name ends in a zero.
        unsafe { SetDllDirectoryW(wide.as_ptr()) };
    }
    // SAFETY: the library's initializers are trusted.
    unsafe { Library::new(path) }
}

impl Oidn {
    /// Looks at `HUSIMI_OIDN`, then in the cache, then on the system. `HUSIMI_OIDN=none` finds nothing.
    pub fn find() -> Result<Option<Self>> {
        // Its worker threads outlive any call, so it is never unloaded.
        let open = |path: PathBuf| {
            load(&path).map(|library| Self { library: Box::leak(Box::new(library)), device: std::ptr::null_mut() })
        };
        match std::env::var_os("HUSIMI_OIDN") {
            Some(name) if name == "none" => Ok(None),
            Some(name) => open(name.into()).map(Some).map_err(|error| Error::new(error).at("HUSIMI_OIDN")),
            None => {
                let name = libloading::library_filename("OpenImageDenoise");
                let cached = super::cache_folder().map(|folder| folder.join("oidn/lib").join(&name));
                let places = cached.into_iter().chain([name.into(), "libOpenImageDenoise.so.2".into()]);
                Ok(places.into_iter().find_map(|path| open(path).ok()))
            }
        }
    }

    /// Of the device, or of making one.
    fn check(&self) -> Result<()> {
        let mut message: *const c_char = std::ptr::null();
        // SAFETY: the signature is that of oidn.h 2.x, and the message lasts until the next call.
        unsafe {
            call!(self.library, oidnGetDeviceError(self.device => Handle, &mut message => *mut *const c_char) -> c_int);
            if !message.is_null() {
                bail!("Open Image Denoise: {}", CStr::from_ptr(message).to_string_lossy());
            }
        }
        Ok(())
    }

    fn close_device(&mut self) -> Result<()> {
        let device = std::mem::replace(&mut self.device, std::ptr::null_mut());
        if !device.is_null() {
            // SAFETY: nothing else holds the handle.
            unsafe { call!(self.library, oidnReleaseDevice(device => Handle)) };
        }
        Ok(())
    }

    fn open_device(&mut self, kind: c_int) -> Result<()> {
        self.close_device()?;
        // SAFETY: the signatures are those of oidn.h 2.x.
        unsafe {
            self.device = call!(self.library, oidnNewDevice(kind => c_int) -> Handle);
            if self.device.is_null() {
                self.check()?;
                bail!("Open Image Denoise has no device");
            }
            call!(self.library, oidnCommitDevice(self.device => Handle));
        }
        self.check()
    }

    /// The images pass through the device's own buffers, since a GPU cannot read the host's memory.
    fn filter(&self, [width, height]: [usize; 2], images: &[Vec<[f32; 3]>; 3]) -> Result<Vec<[f32; 3]>> {
        assert!(images.iter().all(|image| image.len() == width * height));
        let mut output = vec![[0.0f32; 3]; width * height];
        let bytes = size_of_val(&output[..]);
        let library = self.library;
        // SAFETY: the signatures are those of oidn.h 2.x, and every image has `bytes`. The library checks its handles.
        unsafe {
            let filter =
                call!(library, oidnNewFilter(self.device => Handle, c"RT".as_ptr() => *const c_char) -> Handle);
            let mut buffers = Vec::new();
            for (name, image) in
                [c"color", c"albedo", c"normal", c"output"].into_iter().zip(images.iter().chain([&output]))
            {
                let buffer = call!(library, oidnNewBuffer(self.device => Handle, bytes => usize) -> Handle);
                call!(library, oidnWriteBuffer(buffer => Handle, 0 => usize, bytes => usize, image.as_ptr().cast() => *const c_void));
                call!(library, oidnSetFilterImage(filter => Handle, name.as_ptr() => *const c_char, buffer => Handle,
                    FORMAT_FLOAT3 => c_int, width => usize, height => usize, 0 => usize, 0 => usize, 0 => usize));
                buffers.push(buffer);
            }
            call!(library, oidnSetFilterBool(filter => Handle, c"hdr".as_ptr() => *const c_char, true => bool));
            call!(library, oidnCommitFilter(filter => Handle));
            call!(library, oidnExecuteFilter(filter => Handle));
            call!(library, oidnReadBuffer(buffers[3] => Handle, 0 => usize, bytes => usize, output.as_mut_ptr().cast() => *mut c_void));
            let outcome = self.check();
            call!(library, oidnReleaseFilter(filter => Handle));
            for buffer in buffers {
                call!(library, oidnReleaseBuffer(buffer => Handle));
            }
            outcome.map(|()| output)
        }
    }

    /// The images are colour, albedo and normal. If the GPU fails, as it may when it is full, the processor takes over.
    pub fn denoise(&mut self, size: [usize; 2], images: [Vec<[f32; 3]>; 3]) -> Result<Vec<[f32; 3]>> {
        let opened = if self.device.is_null() { self.open_device(DEVICE_DEFAULT) } else { Ok(()) };
        opened.and_then(|()| self.filter(size, &images)).or_else(|_| {
            self.open_device(DEVICE_CPU)?;
            self.filter(size, &images)
        })
    }
}

impl Drop for Oidn {
    fn drop(&mut self) {
        self.close_device().ok();
    }
}
