use super::for_each;

#[test]
fn nested_calls_visit_every_item_once() {
    for threads in [0, 1, 2, 9] {
        let mut rows = vec![[0; 50]; 20];
        for_each(threads, &mut rows, |row| for_each(threads, row, |cell| *cell += 1));
        assert_eq!(rows, [[1; 50]; 20]);
    }
}

#[test]
fn one_thread_allocates_nothing() {
    let used = allocation_counter::measure(|| for_each(1, &mut [0; 9], |item| *item += 1));
    assert_eq!(used.count_total, 0);
}

#[cfg(feature = "parallel")]
mod with_helpers {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::Barrier;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::for_each;

    fn two_threads() -> rayon::ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap()
    }

    #[test]
    fn nested_calls_share_the_threads_of_the_outermost() {
        let (at_work, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = |_: &mut u8| {
            most.fetch_max(at_work.fetch_add(1, SeqCst) + 1, SeqCst);
            std::thread::sleep(std::time::Duration::from_millis(2));
            at_work.fetch_sub(1, SeqCst);
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(12).build().unwrap();
        pool.install(|| for_each(3, &mut [[0; 8]; 6], |row| for_each(3, row, work)));
        assert!(most.into_inner() <= 3);
    }

    #[test]
    fn a_blocked_pool_leaves_the_work_to_the_caller() {
        let both = Barrier::new(2);
        let sums = two_threads().broadcast(|context| {
            let mut items = [0; 10];
            both.wait();
            if context.index() == 0 {
                for_each(0, &mut items, |item| *item += 1);
            }
            both.wait();
            items.iter().sum::<i32>()
        });
        assert_eq!(sums, [10, 0]);
    }

    #[test]
    fn an_idle_thread_joins_in_and_either_side_may_panic() {
        for failing in [None, Some(0), Some(1)] {
            let (both, mut items) = (Barrier::new(2), [(0, false), (1, false)]);
            let outcome = two_threads().install(|| {
                catch_unwind(AssertUnwindSafe(|| {
                    for_each(2, &mut items, |(number, is_done)| {
                        both.wait();
                        assert_ne!(Some(*number), failing);
                        std::thread::sleep(std::time::Duration::from_millis(10));
                        *is_done = true;
                    });
                }))
            });
            assert_eq!(outcome.is_ok(), failing.is_none());
            assert!(items.iter().all(|&(number, is_done)| is_done == (Some(number) != failing)));
        }
    }
}
