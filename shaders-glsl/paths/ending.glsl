// The end of a path.
#include "pool/slots.glsl"
#include "sensor/items.glsl"

void end_path(uint slot, uint item, uint rays) {
    add_to_item(item, frame.layers.rays, float(rays));
    free_slot(slot);
}
