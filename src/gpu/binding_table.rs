//! The layout of a shader binding table.

use ash::vk::StridedDeviceAddressRegionKHR as Region;

#[derive(Clone, Copy, Debug)]
pub struct GroupLimits {
    pub handle_size: u64,
    pub handle_alignment: u64,
    pub base_alignment: u64,
}

/// How many groups the ray-generation, miss, hit and callable regions have, in the pipeline's order.
pub type GroupCounts = [u64; 4];

impl GroupLimits {
    /// The regions of a table at `address`, which is a multiple of the base alignment.
    pub fn regions(self, counts: GroupCounts, address: u64) -> [Region; 4] {
        let stride = self.handle_size.next_multiple_of(self.handle_alignment);
        let mut next = address;
        counts.map(|count| {
            if count == 0 {
                return Region::default();
            }
            let region = Region { device_address: next, stride, size: count * stride };
            next += region.size.next_multiple_of(self.base_alignment);
            region
        })
    }

    /// Spreads out handles that the driver returns tightly packed.
    pub fn table(self, counts: GroupCounts, handles: &[u8]) -> Vec<u8> {
        let mut handles = handles.chunks(self.handle_size as usize);
        let mut table = Vec::new();
        for (region, count) in self.regions(counts, 0).into_iter().zip(counts) {
            for (index, handle) in (0..count).zip(&mut handles) {
                let start = (region.device_address + index * region.stride) as usize;
                table.resize(start + region.stride as usize, 0);
                table[start..][..handle.len()].copy_from_slice(handle);
            }
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::super::acceleration::scratch_offsets;
    use super::*;

    /// Handle size, handle alignment, base alignment and scratch alignment.
    const VENDORS: [(&str, [u64; 4]); 5] = [
        ("NVIDIA", [32, 32, 64, 128]),
        ("AMD", [32, 4, 64, 256]),
        ("AMD with Mesa", [32, 16, 32, 128]),
        ("Intel", [32, 16, 16, 64]),
        ("handles smaller than their alignment", [16, 32, 64, 256]),
    ];

    fn check_table(vendor: &str, limits: GroupLimits, counts: GroupCounts) {
        let handle = |group: u8| vec![group; limits.handle_size as usize];
        let table = limits.table(counts, &(1..=5).flat_map(handle).collect::<Vec<u8>>());
        let address = 7 * limits.base_alignment;
        let regions = limits.regions(counts, address);
        assert_eq!(regions[0].size, regions[0].stride, "{vendor}");
        let mut group = 0;
        for (region, count) in regions.into_iter().zip(counts) {
            assert_eq!(region.device_address % limits.base_alignment, 0, "{vendor}");
            assert_eq!(region.stride % limits.handle_alignment, 0, "{vendor}");
            assert!(region.device_address + region.size <= address + table.len() as u64, "{vendor}");
            for index in 0..count {
                group += 1;
                let start = (region.device_address - address + index * region.stride) as usize;
                assert_eq!(table[start..][..limits.handle_size as usize], handle(group), "{vendor}");
            }
        }
    }

    #[test]
    fn each_handle_stands_where_each_vendor_looks_for_it() {
        for (vendor, [handle_size, handle_alignment, base_alignment, _]) in VENDORS {
            for counts in [[1, 1, 1, 0], [1, 0, 0, 1], [1, 1, 1, 2]] {
                check_table(vendor, GroupLimits { handle_size, handle_alignment, base_alignment }, counts);
            }
        }
    }

    #[test]
    fn scratch_ranges_are_aligned_and_apart() {
        let sizes = [1, 300, 256, 77];
        for (vendor, [.., alignment]) in VENDORS {
            let offsets = scratch_offsets(sizes.into_iter(), alignment);
            for (range, size) in offsets.windows(2).zip(sizes) {
                assert_eq!(range[0] % alignment, 0, "{vendor}");
                assert!(range[1] >= range[0] + size, "{vendor}");
            }
        }
    }
}
