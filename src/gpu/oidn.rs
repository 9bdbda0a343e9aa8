//! Open Image Denoise, loaded at run time through its C API.

use crate::error::{Error, Result, bail};
use libloading::Library;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::{Path, PathBuf};

type Handle = *mut c_void;

const DEVICE_CPU: c_int = 1;
const FORMAT_FLOAT3: c_int = 3;

pub struct Oidn(&'static Library);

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
        let open = |path: PathBuf| load(&path).map(|library| Self(Box::leak(Box::new(library))));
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

    /// The images are colour, albedo and normal.
    pub fn denoise(&self, [width, height]: [usize; 2], mut images: [Vec<[f32; 3]>; 3]) -> Result<Vec<[f32; 3]>> {
        assert!(images.iter().all(|image| image.len() == width * height));
        let mut output = vec![[0.0f32; 3]; width * height];
        macro_rules! call {
            ($name:ident($($value:expr => $kind:ty),*) $(-> $result:ty)?) => {{
                let symbol = self.0.get::<unsafe extern "C" fn($($kind),*) $(-> $result)?>(stringify!($name).as_bytes());
                symbol.map_err(|error| Error::new(error).at("Open Image Denoise"))?($($value),*)
            }};
        }
        // SAFETY: the signatures are those of oidn.h 2.x, and the images outlive the filter.
        unsafe {
            let device = call!(oidnNewDevice(DEVICE_CPU => c_int) -> Handle);
            if device.is_null() {
                bail!("Open Image Denoise has no CPU device");
            }
            call!(oidnCommitDevice(device => Handle));
            let filter = call!(oidnNewFilter(device => Handle, c"RT".as_ptr() => *const c_char) -> Handle);
            let names = [c"color", c"albedo", c"normal", c"output"];
            for (name, image) in names.into_iter().zip(images.iter_mut().chain([&mut output])) {
                call!(oidnSetSharedFilterImage(filter => Handle, name.as_ptr() => *const c_char,
                    image.as_mut_ptr().cast() => Handle, FORMAT_FLOAT3 => c_int, width => usize, height => usize,
                    0 => usize, 0 => usize, 0 => usize));
            }
            call!(oidnSetFilterBool(filter => Handle, c"hdr".as_ptr() => *const c_char, true => bool));
            call!(oidnCommitFilter(filter => Handle));
            call!(oidnExecuteFilter(filter => Handle));
            let mut message: *const c_char = std::ptr::null();
            call!(oidnGetDeviceError(device => Handle, &mut message => *mut *const c_char) -> c_int);
            let failure = (!message.is_null()).then(|| CStr::from_ptr(message).to_string_lossy().into_owned());
            call!(oidnReleaseFilter(filter => Handle));
            call!(oidnReleaseDevice(device => Handle));
            failure.map_or(Ok(output), |cause| Err(Error::new(cause).at("Open Image Denoise")))
        }
    }
}
