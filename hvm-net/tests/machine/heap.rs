use std::collections::BTreeSet;

use hvm_net::heap::{CHUNK_WORDS, FreeLists, Heap};
use hvm_net::reducer::Fault;

#[test]
fn blocks_are_aligned_and_apart_and_all_come_back() {
    let image = [0, 0, 7, 8];
    let (heap, lists) = (Heap::new(&image, 64 << 20).unwrap(), FreeLists::default());
    let mut blocks: Vec<(u32, u32)> =
        (0..300).map(|index| index * 7 % 14).map(|class| (heap.allocate(&lists, class), class)).collect();
    blocks.sort_unstable();
    assert!(blocks.iter().all(|&(address, class)| address >= 4 && address % (2 << class) == 0));
    assert!(blocks.windows(2).all(|pair| pair[0].0 + (2 << pair[0].1) <= pair[1].0));

    heap.give_up(&lists);
    assert_eq!(heap.words_in_use(image.len()), blocks.iter().map(|&(_, class)| 2 << class).sum());
    blocks.into_iter().for_each(|(address, class)| heap.free(&lists, address, class));
    heap.give_up(&lists);
    assert_eq!((heap.words_in_use(image.len()), heap.read(2)), (0, 7));
}

#[test]
fn what_one_worker_gives_up_another_uses() {
    let (heap, [first, second]) = (Heap::new(&[], 1 << 20).unwrap(), <[FreeLists; 2]>::default());
    let address = heap.allocate(&first, 1);
    heap.free(&first, address, 1);
    heap.give_up(&first);
    assert_eq!(heap.allocate(&second, 1), address);
}

#[test]
fn passing_the_limit_is_noticed() {
    let (heap, lists) = (Heap::new(&[], 1 << 20).unwrap(), FreeLists::default());
    let granted = (0..1 << 20).map(|_| heap.allocate(&lists, 1)).take_while(|_| !heap.is_exhausted()).count();
    assert!((60_000..=65_536).contains(&granted), "{granted} blocks of 16 bytes");
    assert_eq!(Heap::new(&[0; 100], 64).err(), Some(Fault::OutOfMemory { limit_bytes: 64 }));
}

#[test]
fn tidying_gives_each_chunk_back_to_one_worker_and_loses_nothing() {
    let (heap, workers) = (Heap::new(&[], 64 << 20).unwrap(), <[FreeLists; 2]>::default());
    let take = |worker: usize| (0..3000).map(|_| heap.allocate(&workers[worker], 1)).collect::<Vec<u32>>();
    // Each frees a quarter of the other's blocks.
    for (worker, blocks) in [take(0), take(1)].into_iter().enumerate() {
        for (index, address) in blocks.into_iter().enumerate() {
            heap.free(&workers[worker ^ usize::from(index % 4 == 0)], address, 1);
        }
    }
    [0, 1, 0].into_iter().for_each(|worker| heap.tidy(&workers[worker]));

    let taken = [take(0), take(1)];
    let chunks =
        taken.each_ref().map(|blocks| blocks.iter().map(|address| address / CHUNK_WORDS).collect::<BTreeSet<_>>());
    assert!(chunks[0].is_disjoint(&chunks[1]), "{chunks:?}");
    assert_eq!(taken.iter().flatten().collect::<BTreeSet<_>>().len(), 6000);
    workers.iter().for_each(|lists| heap.give_up(lists));
    assert_eq!(heap.words_in_use(0), 6000 * 4);
}
