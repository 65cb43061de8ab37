#include "core/area.h"

#include "core/coverage.h"

area area_around(const grid_index *grid)
{
    const place_coverage places = coverage_of_places(grid);
    const vector3 low = places.low, high = places.high;
    /* Metres. Ears that are measured at one height differ by less. */
    static const double same_height = 0.05;
    const double margin = places.largest_step / 2,
                 above = high.z - low.z > same_height ? margin : INFINITY;
    return (area){places.count > 1,
                  {low.x - margin, low.y - margin, low.z - above},
                  {high.x + margin, high.y + margin, high.z + above}};
}

area area_intersect(area a, area b)
{
    if (!a.is_bounded || !b.is_bounded)
        return a.is_bounded ? a : b;
    return (area){true, vector_max(a.low, b.low), vector_min(a.high, b.high)};
}

bool area_contains(area self, vector3 position)
{
    return !self.is_bounded || !position_is_known(position) ||
           (position.x >= self.low.x && position.x <= self.high.x && position.y >= self.low.y &&
            position.y <= self.high.y && position.z >= self.low.z && position.z <= self.high.z);
}
