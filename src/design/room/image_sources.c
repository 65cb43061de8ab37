#include "design/room/image_sources.h"

#include "core/memory.h"

#include <stdlib.h>

enum {
    MAX_IMAGES = 30000000
};
/* 200 dB down. It also keeps subnormal numbers, which are slow, out of the responses. */
static const float inaudible = 1e-10F;

/* An image along one axis. Those of the room are the products of three. */
typedef struct {
    double place, offset; /* the offset is from the centre */
    float gains[OCTAVE_BANDS];
    unsigned order;
} mirrored;

typedef struct {
    size_t count;
    mirrored *images;
} axis_images;

static bool mirror_along(const shoebox *room, size_t axis, vector3 source, image_bounds bounds,
                         axis_images *row, vahd_error *error)
{
    const double length = vector_along(room->size, axis), place = vector_along(source, axis);
    const long reach = (long)fmin(bounds.radius / length + 1, (double)bounds.max_order);
    if (!(row->images = allocate(2 * (size_t)reach + 1, sizeof(mirrored), error)))
        return false;
    for (long cell = -reach; cell <= reach; cell++) {
        const long order = labs(cell), far_hits = (order + (cell > 0)) / 2;
        mirrored image = {.place = (double)cell * length + (order % 2 ? length - place : place),
                          .order = (unsigned)order};
        image.offset = image.place - vector_along(bounds.centre, axis);
        float loudest = 0;
        for (size_t band = 0; band < OCTAVE_BANDS; band++) {
            image.gains[band] =
                (float)sqrt(pow(1 - room->absorption[2 * axis][band], (double)(order - far_hits)) *
                            pow(1 - room->absorption[2 * axis + 1][band], (double)far_hits));
            loudest = fmaxf(loudest, image.gains[band]);
        }
        if (loudest > inaudible)
            row->images[row->count++] = image;
    }
    return true;
}

static image_source combine(const mirrored *x, const mirrored *y, const mirrored *z)
{
    image_source image = {{x->place, y->place, z->place}, .order = x->order + y->order + z->order};
    for (size_t band = 0; band < OCTAVE_BANDS; band++) {
        const float gain = x->gains[band] * y->gains[band] * z->gains[band];
        image.gains[band] = gain > inaudible ? gain : 0;
    }
    return image;
}

/* Only counts where `images` is NULL, and gives up soon after MAX_IMAGES. */
static size_t list_images(const axis_images rows[3], image_bounds bounds, image_source *images)
{
    size_t count = 0;
    for (size_t i = 0; i < rows[0].count && count <= MAX_IMAGES; i++)
        for (size_t j = 0; j < rows[1].count && count <= MAX_IMAGES; j++) {
            const mirrored *x = &rows[0].images[i], *y = &rows[1].images[j];
            const double left =
                bounds.radius * bounds.radius - x->offset * x->offset - y->offset * y->offset;
            for (size_t k = 0; left >= 0 && k < rows[2].count; k++) {
                const mirrored *z = &rows[2].images[k];
                if (z->offset * z->offset > left ||
                    x->order + y->order + z->order > bounds.max_order)
                    continue;
                if (images)
                    images[count] = combine(x, y, z);
                count++;
            }
        }
    return count;
}

bool image_sources_find(const shoebox *room, vector3 source, image_bounds bounds, image_list *list,
                        vahd_error *error)
{
    axis_images rows[3] = {{0}};
    *list = (image_list){0};
    bool good = true;
    for (size_t axis = 0; good && axis < 3; axis++)
        good = mirror_along(room, axis, source, bounds, &rows[axis], error);
    const size_t count = good ? list_images(rows, bounds, NULL) : 0;
    if (count > MAX_IMAGES)
        good = fail_input(error,
                          "responses this long need over %d million image sources in this "
                          "room; lower --taps or --max-order",
                          MAX_IMAGES / 1000000);
    good = good && (list->images = allocate(count + 1, sizeof(image_source), error));
    if (good)
        list->count = list_images(rows, bounds, list->images);
    for (size_t axis = 0; axis < 3; axis++)
        free(rows[axis].images);
    return good;
}
