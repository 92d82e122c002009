//! Finds a cut node or a separating pair in a connected map, in linear time.

use crate::code::Error;
use crate::code::plane::map::Map;
use crate::code::plane::quadrangulation::radial;
use crate::model::embedding::{along, around};
use crate::pram::NONE;

/// Refuses a component that is not the whole graph of `nodes` nodes.
pub(super) fn check_connected(map: &Map, nodes: usize, class: &str) -> Result<(), Error> {
    if map.nodes() < nodes {
        let reason = format!("the graph is not {class}: the component of node @ is not all of it");
        return Err(Error::outside(reason, &[0]));
    }
    Ok(())
}

/// Refuses a map without loops that has a cut node. That is a node which some face meets twice.
pub(super) fn check_cut_nodes(map: &Map, face_darts: &[u32], class: &str) -> Result<(), Error> {
    let mut last_faces = vec![NONE; map.nodes()];
    for &start in face_darts {
        let mut nodes = along(&map.next, start).map(|dart| map.origin(dart));
        if let Some(node) =
            nodes.find(|&node| std::mem::replace(&mut last_faces[node as usize], start) == start)
        {
            return Err(Error::outside(
                format!("the graph is not {class}: @ is a cut node"),
                &[node],
            ));
        }
    }
    Ok(())
}

/// Two nodes that separate a simple 2-connected map of four nodes or more. They lie on a cycle of four edges in the
/// radial map that is no face. Those cycles are listed as by Chiba and Nishizeki (1985), each from its node of greatest degree.
pub(super) fn separating_pair(map: &Map, faces: &[u32], face_darts: &[u32]) -> Option<[u32; 2]> {
    let (mut quadrangles, nodes) = (Map::default(), map.nodes() as u32);
    radial(&map.next, &mut quadrangles.next);
    quadrangles.origins =
        (0..map.next.len()).flat_map(|dart| [map.origins[dart], nodes + faces[dart ^ 1]]).collect();
    let first = map
        .first
        .iter()
        .map(|dart| 2 * dart)
        .chain(face_darts.iter().map(|dart| 2 * (dart ^ 1) + 1));
    quadrangles.first = first.collect();

    let mut degrees = vec![0u32; quadrangles.nodes()];
    quadrangles.origins.iter().for_each(|&node| degrees[node as usize] += 1);
    let is_face = |[one, two]: [u32; 2], [three, four]: [u32; 2]| {
        quadrangles.onward(one) == two
            && quadrangles.onward(two) == four ^ 1
            && quadrangles.onward(four ^ 1) == three ^ 1
    };
    // For each node: the last two paths of two darts that have reached it.
    let mut paths = vec![[[NONE; 2]; 2]; quadrangles.nodes()];
    for (start, &first) in (0..).zip(&quadrangles.first) {
        let is_lesser = |&dart: &u32| {
            let head = quadrangles.head(dart);
            (degrees[head as usize], head) < (degrees[start as usize], start)
        };
        for one in around(&quadrangles.next, first).filter(is_lesser) {
            for two in around(&quadrangles.next, one ^ 1).filter(is_lesser) {
                let (path, end) = ([one, two], quadrangles.head(two));
                let earlier = &mut paths[end as usize];
                let mut from_start = earlier
                    .iter()
                    .filter(|other| other[0] != NONE && quadrangles.origin(other[0]) == start);
                if let Some(other) =
                    from_start.find(|&&other| !is_face(path, other) && !is_face(other, path))
                {
                    return Some(if start < nodes {
                        [start, end]
                    } else {
                        [quadrangles.head(other[0]), quadrangles.head(one)]
                    });
                }
                *earlier = [path, earlier[0]];
            }
        }
    }
    None
}
