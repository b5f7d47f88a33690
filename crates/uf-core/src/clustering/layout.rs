//! What the clustered structure asks of a clustering. Callers cannot name it.

/// Where a pair of vertices is stored.
#[derive(Clone, Copy, Debug)]
pub enum Site {
    /// In two slots of the skeleton.
    Skeleton([u32; 2]),
    /// Under two labels of a cluster, for its members or its boundary.
    Cluster(u32, [u8; 2]),
}

/// The sites of a batch of edges, in columns.
pub struct Sites {
    /// A cluster, or [`SKELETON`].
    pub clusters: [u32; Self::LEN],
    /// Two labels of that cluster, or two slots.
    pub ends: [[u32; 2]; Self::LEN],
}

/// Stands for the skeleton among clusters.
pub const SKELETON: u32 = u32::MAX;

impl Sites {
    pub const LEN: usize = 1024;

    pub(crate) fn new() -> Self {
        Self {
            clusters: [0; _],
            ends: [[0; 2]; _],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, site: Site) {
        (self.clusters[index], self.ends[index]) = match site {
            Site::Skeleton(slots) => (SKELETON, slots),
            Site::Cluster(cluster, labels) => (cluster, labels.map(u32::from)),
        };
    }
}

/// The translation between vertices and storage.
pub trait Layout {
    /// The size of the skeleton's storage, which may have unused slots.
    fn skeleton_slots(&self) -> usize;

    /// Where two vertices in range are stored. Never `None` if they are equal or adjacent.
    fn site(&self, a: u32, b: u32) -> Option<Site>;

    /// Fills `sites` up to the first edge that is out of range or has no site, and returns its index.
    fn locate(&self, edges: &[[u32; 2]], sites: &mut Sites) -> usize;

    /// The skeleton slot of a boundary label.
    fn boundary_slot(&self, cluster: u32, label: u8) -> u32;

    /// The vertex with a member's label.
    fn member(&self, cluster: u32, label: u8) -> u32;

    /// The vertex in a slot of the skeleton.
    fn skeleton_vertex(&self, slot: u32) -> u32;

    /// Starts loading the table that [`site`](Self::site) must read for `vertex`, if any.
    fn prefetch_tables(&self, _vertex: u32) -> bool {
        false
    }
}

impl<L: Layout> Layout for &L {
    fn skeleton_slots(&self) -> usize {
        L::skeleton_slots(self)
    }

    #[inline(always)]
    fn site(&self, a: u32, b: u32) -> Option<Site> {
        L::site(self, a, b)
    }

    #[inline]
    fn boundary_slot(&self, cluster: u32, label: u8) -> u32 {
        L::boundary_slot(self, cluster, label)
    }

    #[inline]
    fn member(&self, cluster: u32, label: u8) -> u32 {
        L::member(self, cluster, label)
    }

    #[inline]
    fn skeleton_vertex(&self, slot: u32) -> u32 {
        L::skeleton_vertex(self, slot)
    }

    #[inline]
    fn prefetch_tables(&self, vertex: u32) -> bool {
        L::prefetch_tables(self, vertex)
    }

    #[inline(always)]
    fn locate(&self, edges: &[[u32; 2]], sites: &mut Sites) -> usize {
        L::locate(self, edges, sites)
    }
}
