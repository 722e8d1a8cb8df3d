use hvm_net::heap::{FreeLists, Heap};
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
