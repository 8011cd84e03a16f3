//! Places for the labels of a scatter plot, in pixels, such that none covers a label or a dot.

pub type Point = (i32, i32);

pub const DOT_RADIUS: i32 = 4;
/// A label further than this from its dot needs a line to it.
pub const NEAR: i32 = 8;
const HALF_HEIGHT: i32 = 7;

#[derive(Clone, Copy)]
pub struct Area {
    pub centre: Point,
    /// Half the width, and half the height.
    pub reach: Point,
}

impl Area {
    fn dot(centre: Point) -> Self {
        Self { centre, reach: (DOT_RADIUS + 1, DOT_RADIUS + 1) }
    }

    fn overlap(self, other: Self) -> i32 {
        let shared = |a: i32, a_reach: i32, b: i32, b_reach: i32| {
            ((a + a_reach).min(b + b_reach) - (a - a_reach).max(b - b_reach)).max(0)
        };
        shared(self.centre.0, self.reach.0, other.centre.0, other.reach.0)
            * shared(self.centre.1, self.reach.1, other.centre.1, other.reach.1)
    }

    /// The point of this area that is nearest to `to`.
    pub fn nearest(self, to: Point) -> Point {
        let ((x, y), (wide, high)) = (self.centre, self.reach);
        (to.0.clamp(x - wide, x + wide), to.1.clamp(y - high, y + high))
    }

    pub fn distance(self, to: Point) -> i32 {
        let (x, y) = self.nearest(to);
        ((x - to.0).pow(2) + (y - to.1).pow(2)).isqrt()
    }
}

/// An area within `frame` for each label, given its dot and its width.
pub fn place(labels: &[(Point, i32)], frame: Area) -> Vec<Area> {
    let mut areas: Vec<_> = labels.iter().map(|label| Area::dot(label.0)).collect();
    // Each label in turn takes its best place. Later rounds let the first ones make room.
    for _ in 0..8 {
        for (at, &(dot, width)) in labels.iter().enumerate() {
            let cost = |area: &Area| {
                let outside = area.overlap(*area) - area.overlap(frame);
                let others = (0..labels.len()).filter(|&other| other != at).map(|other| {
                    let (their_dot, theirs) = (labels[other].0, areas[other]);
                    let covered = area.overlap(theirs)
                        + area.overlap(Area::dot(their_dot))
                        + crossing(dot, *area, theirs)
                        + crossing(dot, *area, Area::dot(their_dot))
                        + crossing(their_dot, theirs, *area);
                    // A label close to another's dot would be taken for that dot's.
                    4 * covered + 3 * (NEAR + 4 - area.distance(their_dot)).max(0)
                });
                4 * outside + area.distance(dot) + others.sum::<i32>()
            };
            areas[at] = candidates(dot, width).min_by_key(cost).unwrap();
        }
    }
    areas
}

fn candidates((x, y): Point, width: i32) -> impl Iterator<Item = Area> {
    const WAYS: [Point; 8] = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)];
    let reach = (width / 2, HALF_HEIGHT);
    [6, 16, 26, 38].into_iter().flat_map(move |gap| {
        WAYS.map(|(right, down)| {
            let gap = if right != 0 && down != 0 { gap * 3 / 4 + 1 } else { gap };
            Area { centre: (x + right * (reach.0 + gap), y + down * (reach.1 + gap)), reach }
        })
    })
}

/// How much of the line from `dot` to its `label` runs through `obstacle`.
fn crossing(dot: Point, label: Area, obstacle: Area) -> i32 {
    let (end, len) = (label.nearest(dot), label.distance(dot));
    let along = |step| (dot.0 + (end.0 - dot.0) * step / len, dot.1 + (end.1 - dot.1) * step / len);
    (NEAR..len).filter(|&step| obstacle.distance(along(step)) == 0).count() as i32
}
