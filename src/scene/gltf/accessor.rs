//! Accessors of every component type, stride and sparse form.

use super::sizes::{size, size_or};
use super::{Reader, extension};
use crate::error::Result;
use crate::memory;
use crate::scene::input::Node;
use bytemuck::{Pod, pod_read_unaligned};
use gltf::json::accessor::{ComponentType, Type};
use gltf::json::validation::Checked;
use serde::Deserialize;

/// Of the numbers in accessors that no data stands behind, which cost a file nothing to ask for.
const MAX_NUMBERS_WITHOUT_VIEW: u64 = 1 << 28;

/// Elements of `width` numbers each.
#[derive(Clone, Default)]
pub struct Values<T> {
    pub numbers: Vec<T>,
    pub width: usize,
}

impl<T: Pod> Values<T> {
    pub fn count(&self) -> usize {
        self.numbers.len() / self.width
    }

    /// `E` holds `width` numbers.
    pub fn elements<E: Pod>(&self) -> Vec<E> {
        assert_eq!(size_of::<E>(), self.width * size_of::<T>());
        bytemuck::pod_collect_to_vec(&self.numbers)
    }
}

fn component_type(node: &Node) -> Result<ComponentType> {
    let code = node.need("componentType")?;
    let number = code.whole(0, u32::MAX).ok();
    let kinds = [
        ComponentType::I8,
        ComponentType::U8,
        ComponentType::I16,
        ComponentType::U16,
        ComponentType::U32,
        ComponentType::F32,
    ];
    let found = kinds.into_iter().find(|kind| Some(kind.as_gl_enum()) == number);
    found.ok_or_else(|| code.expected("a component type from 5120 to 5126"))
}

fn width(accessor: &Node) -> Result<usize> {
    let name = accessor.need("type")?;
    match Checked::<Type>::deserialize(name.value) {
        Ok(Checked::Valid(kind)) => Ok(kind.multiplicity()),
        _ => Err(name.expected("SCALAR, VEC2, VEC3, VEC4 or MAT4")),
    }
}

fn component(kind: ComponentType, bytes: &[u8]) -> f64 {
    match kind {
        ComponentType::I8 => pod_read_unaligned::<i8>(bytes).into(),
        ComponentType::U8 => bytes[0].into(),
        ComponentType::I16 => pod_read_unaligned::<i16>(bytes).into(),
        ComponentType::U16 => pod_read_unaligned::<u16>(bytes).into(),
        ComponentType::U32 => pod_read_unaligned::<u32>(bytes).into(),
        ComponentType::F32 => pod_read_unaligned::<f32>(bytes).into(),
    }
}

/// What a normalized accessor's integers are divided by, or 1.
pub fn divisor(accessor: &Node) -> Result<f64> {
    Ok(match (accessor.flag_or("normalized", false)?, component_type(accessor)?) {
        (false, _) | (_, ComponentType::F32) => 1.0,
        (_, ComponentType::I8) => i8::MAX.into(),
        (_, ComponentType::U8) => u8::MAX.into(),
        (_, ComponentType::I16) => i16::MAX.into(),
        (_, ComponentType::U16) => u16::MAX.into(),
        (_, ComponentType::U32) => u32::MAX.into(),
    })
}

pub fn normalized(value: f64, divisor: f64) -> f32 {
    (if divisor == 1.0 { value } else { (value / divisor).max(-1.0) }) as f32
}

pub fn check_finite(node: &Node, values: Values<f32>) -> Result<Values<f32>> {
    match values.numbers.iter().position(|number| number.is_nan() || number.abs() > 1e18) {
        Some(place) => Err(node.error(format!(
            "element {} is {:e}, which is not a usable finite number",
            place / values.width,
            values.numbers[place]
        ))),
        None => Ok(values),
    }
}

impl Reader<'_> {
    /// Refuses a file that would decode to too much, before anything is allocated.
    pub(super) fn check_size(&self) -> Result<()> {
        let mut groups = Vec::new();
        let mut uses = Vec::new();
        let mut draco_uses = Vec::new();
        for mesh in self.root.list("meshes")? {
            for primitive in mesh.list("primitives")? {
                groups.extend(primitive.list("targets")?);
                let draco = extension(&primitive, "KHR_draco_mesh_compression");
                let compressed = draco.as_ref().and_then(|draco| draco.get("attributes"));
                for (name, index) in primitive.read("attributes", Node::entries)?.unwrap_or_default() {
                    let is_compressed = compressed.as_ref().is_some_and(|ids| ids.get(name).is_some());
                    if is_compressed { draco_uses.push(index) } else { uses.push(index) }
                }
                let indices = primitive.get("indices");
                if draco.is_some() { draco_uses.extend(indices) } else { uses.extend(indices) }
            }
        }
        groups.extend(
            self.root
                .list("nodes")?
                .iter()
                .filter_map(|node| extension(node, "EXT_mesh_gpu_instancing")?.get("attributes")),
        );
        for group in groups {
            uses.extend(group.entries()?.into_iter().map(|(_, accessor)| accessor));
        }
        uses.extend(self.root.list("skins")?.iter().filter_map(|skin| skin.get("inverseBindMatrices")));
        for animation in self.root.list("animations")? {
            uses.extend(
                animation
                    .list("samplers")?
                    .iter()
                    .flat_map(|sampler| [sampler.get("input"), sampler.get("output")])
                    .flatten(),
            );
        }
        let numbers_in =
            |accessor: &Node| -> Result<u64> { Ok(size(accessor, "count")? as u64 * width(accessor)? as u64) };
        let mut total = 0;
        let mut without_view = 0;
        for index in &uses {
            let accessor = self.follow(index, "accessors")?;
            let numbers = numbers_in(&accessor)?;
            total += numbers;
            if accessor.get("bufferView").is_none() {
                without_view += numbers;
                accessor.ensure(
                    without_view <= MAX_NUMBERS_WITHOUT_VIEW,
                    format!("with this, accessors without a view hold more than the limit of {MAX_NUMBERS_WITHOUT_VIEW} numbers"),
                )?;
            }
        }
        for index in &draco_uses {
            total += numbers_in(&self.follow(index, "accessors")?)?;
        }
        self.root.wrap(memory::GEOMETRY.check(total.saturating_mul(size_of::<f32>() as u64)))
    }

    /// Reads `count` elements from the view and offset that `node` names.
    fn read_run<T>(
        &self,
        node: &Node,
        kind: ComponentType,
        count: usize,
        width: usize,
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let (bytes, stride) = self.view(&node.need("bufferView")?)?;
        let start = size_or(node, "byteOffset", 0)?;
        let element = width * kind.size();
        let stride = stride.unwrap_or(element);
        node.ensure(
            stride >= element,
            format!("its elements of {element} bytes do not fit the view's stride of {stride}"),
        )?;
        let end = count.checked_sub(1).map_or(0, |last| start + last * stride + element);
        node.ensure(
            end <= bytes.len(),
            format!("its {count} elements end at byte {end}, past its view's {}", bytes.len()),
        )?;
        let mut numbers = Vec::with_capacity(count * width);
        for index in 0..count {
            numbers.extend(
                bytes[start + index * stride..][..element]
                    .chunks(kind.size())
                    .map(|bytes| convert(component(kind, bytes))),
            );
        }
        Ok(numbers)
    }

    fn read_accessor<T: Pod>(&self, accessor: &Node, width: usize, convert: impl Fn(f64) -> T) -> Result<Values<T>> {
        let kind = component_type(accessor)?;
        let count = size(accessor, "count")?;
        let mut numbers = match accessor.get("bufferView") {
            Some(_) => self.read_run(accessor, kind, count, width, &convert)?,
            None => vec![T::zeroed(); count * width],
        };
        if let Some(sparse) = accessor.get("sparse") {
            let changes = size(&sparse, "count")?;
            let places = sparse.need("indices")?;
            let values = self.read_run(&sparse.need("values")?, kind, changes, width, &convert)?;
            for (place, element) in self
                .read_run(&places, component_type(&places)?, changes, 1, |place| place)?
                .into_iter()
                .zip(values.chunks(width))
            {
                places.ensure(
                    (0.0..count as f64).contains(&place),
                    format!("{place} is out of range: the accessor has {count} elements"),
                )?;
                numbers[place as usize * width..][..width].copy_from_slice(element);
            }
        }
        Ok(Values { numbers, width })
    }

    /// The accessor that `index` points to, and its width, which must be one of `widths`.
    pub(super) fn accessor(&self, index: &Node, widths: &[usize]) -> Result<(Node<'_>, usize)> {
        let accessor = self.follow(index, "accessors")?;
        let width = width(&accessor)?;
        index.ensure(
            widths.contains(&width),
            format!("its accessor has {width} numbers to an element, not {}", widths[0]),
        )?;
        Ok((accessor, width))
    }

    pub(super) fn floats(&self, index: &Node, widths: &[usize]) -> Result<Values<f32>> {
        let (accessor, width) = self.accessor(index, widths)?;
        let divisor = divisor(&accessor)?;
        check_finite(&accessor, self.read_accessor(&accessor, width, |value| normalized(value, divisor))?)
    }

    pub(super) fn indices(&self, index: &Node) -> Result<Vec<u32>> {
        let (accessor, width) = self.accessor(index, &[1])?;
        let unsigned =
            matches!(component_type(&accessor)?, ComponentType::U8 | ComponentType::U16 | ComponentType::U32);
        index.ensure(unsigned, "its accessor must hold unsigned integers")?;
        Ok(self.read_accessor(&accessor, width, |value| value as u32)?.numbers)
    }
}
