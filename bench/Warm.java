/** Warm ROUNDS: lets the JVM compile Work, calls JVM_GC, and prints the seconds for more of it. */
public class Warm {
    static void work(int rounds) throws InterruptedException {
        Thread other = new Thread(() -> Work.count(1, rounds));
        other.start();
        Work.count(2, rounds);
        other.join();
    }

    public static void main(String[] arguments) throws InterruptedException {
        for (int pass = 0; pass < 4; pass++)
            work(50);
        long start = System.nanoTime();
        System.gc();
        work(Integer.parseInt(arguments[0]));
        System.out.println((System.nanoTime() - start) / 1e9);
    }
}
