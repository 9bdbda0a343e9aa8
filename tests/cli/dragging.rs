//! Drops a file on an X11 window as a file manager does, by the XDND protocol.

use std::error::Error;
use std::path::Path;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt as _, CreateWindowAux, EventMask, PropMode, SELECTION_NOTIFY_EVENT,
    SelectionNotifyEvent, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

const XDND_VERSION: u32 = 5;

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        XdndActionCopy,
        XdndDrop,
        XdndEnter,
        XdndFinished,
        XdndPosition,
        XdndSelection,
        uri_list: b"text/uri-list",
    }
}

/// On the window that has the focus. Returns once that has taken the file.
pub fn drop_file(display: &str, path: &Path) -> Result<(), Box<dyn Error>> {
    let (x11, screen) = x11rb::connect(Some(display))?;
    let atoms = Atoms::new(&x11)?.reply()?;
    let target = x11.get_input_focus()?.reply()?.focus;
    let source = x11.generate_id()?;
    let root = x11.setup().roots[screen].root;
    x11.create_window(0, source, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &CreateWindowAux::new())?;
    x11.set_selection_owner(source, atoms.XdndSelection, CURRENT_TIME)?;
    let tell = |kind: u32, data: [u32; 5]| {
        x11.send_event(false, target, EventMask::NO_EVENT, ClientMessageEvent::new(32, target, kind, data))?;
        x11.flush()
    };

    tell(atoms.XdndEnter, [source, XDND_VERSION << 24, atoms.uri_list, NONE, NONE])?;
    tell(atoms.XdndPosition, [source, 0, 0, CURRENT_TIME, atoms.XdndActionCopy])?;
    loop {
        match x11.wait_for_event()? {
            Event::SelectionRequest(request) => {
                let uri = format!("file://{}\r\n", path.display()).replace(' ', "%20");
                x11.change_property8(PropMode::REPLACE, target, request.property, atoms.uri_list, uri.as_bytes())?;
                let answer = SelectionNotifyEvent {
                    response_type: SELECTION_NOTIFY_EVENT,
                    sequence: 0,
                    time: request.time,
                    requestor: target,
                    selection: request.selection,
                    target: request.target,
                    property: request.property,
                };
                x11.send_event(false, target, EventMask::NO_EVENT, answer)?;
                tell(atoms.XdndDrop, [source, 0, CURRENT_TIME, 0, 0])?;
            }
            Event::ClientMessage(message) if message.type_ == atoms.XdndFinished => return Ok(()),
            Event::Error(error) => return Err(format!("{error:?}").into()),
            _ => {}
        }
    }
}
