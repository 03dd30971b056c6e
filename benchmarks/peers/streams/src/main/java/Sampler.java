import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.datasketches.common.ArrayOfStringsSerDe;
import org.apache.datasketches.sampling.VarOptItemsSketch;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.kstream.TimeWindows;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;
import org.apache.kafka.streams.state.WindowStore;

/**
 * A weighted sample of each key, on Kafka Streams with DataSketches' VarOpt, exactly-once.
 *
 * <p>Serializing a sketch for each event would be ruinous. So sketches stay on the heap, and once a
 * second those that changed are stored and published, and a commit is asked for. A commit covers
 * all of a thread's partitions, so it must wait until each of them has stored its sketches.
 *
 * <p>With windows it uses Streams' TimeWindows and window store, in the same way. The DSL's windowed
 * aggregate would serialize for each event.
 */
public final class Sampler implements Processor<String, byte[], String, byte[]> {
    private static final String STORE = "sketches";
    private static final int MOST_RECORD_BYTES = 32 << 20;
    private static final Duration KEEP_WINDOWS = Duration.ofDays(1);
    private static final long OVERLONG_MS = 750;
    private static final JsonFactory JSON = new JsonFactory();
    private static final ArrayOfStringsSerDe ITEMS = new ArrayOfStringsSerDe();
    private static final ThreadLocal<Team> OF_THREAD = ThreadLocal.withInitial(Team::new);

    private static final class Slot {
        String key;
        long windowStart;
        VarOptItemsSketch<String> sketch;
        boolean changed;
    }

    /** The samplers of one thread, which commit together. */
    private static final class Team {
        final List<Sampler> members = new ArrayList<>();
        long busyMs;
        long restUntil;
    }

    /** How far an app has come. */
    private record Progress(CountDownLatch firstEvent, AtomicLong published) {
        Progress() {
            this(new CountDownLatch(1), new AtomicLong());
        }
    }

    private final int size;
    private final Progress progress;
    private final TimeWindows windows;
    private final Map<String, Slot> slots = new HashMap<>();
    private final Map<Long, Map<String, Slot>> slotsByWindow = new HashMap<>();
    private final List<Slot> changed = new ArrayList<>();
    private ProcessorContext<String, byte[]> context;
    private KeyValueStore<String, byte[]> store;
    private WindowStore<String, byte[]> windowStore;
    private long unpublished;

    private Sampler(int size, TimeWindows windows, Progress progress) {
        this.size = size;
        this.windows = windows;
        this.progress = progress;
    }

    @Override
    public void init(ProcessorContext<String, byte[]> context) {
        this.context = context;
        if (windows == null) {
            store = context.getStateStore(STORE);
        } else {
            windowStore = context.getStateStore(STORE);
        }
        OF_THREAD.get().members.add(this);
        context.schedule(
                Instant.EPOCH, Duration.ofSeconds(1), PunctuationType.WALL_CLOCK_TIME, this::checkpoint);
    }

    @Override
    public void close() {
        OF_THREAD.get().members.remove(this);
    }

    @Override
    public void process(Record<String, byte[]> event) {
        Slot slot = windows == null ? slots.computeIfAbsent(event.key(), this::load) : windowSlot(event);
        double weight = field(event.value(), "weight", JsonParser::getDoubleValue);
        slot.sketch.update(new String(event.value(), StandardCharsets.UTF_8), weight);
        unpublished++;
        if (!slot.changed) {
            slot.changed = true;
            changed.add(slot);
        }
    }

    private Slot windowSlot(Record<String, byte[]> event) {
        Long start = windows.windowsFor(event.timestamp()).keySet().iterator().next();
        return slotsByWindow
                .computeIfAbsent(start, _ -> new HashMap<>())
                .computeIfAbsent(event.key(), key -> slotOf(key, start, windowStore.fetch(key, start)));
    }

    private Slot load(String key) {
        return slotOf(key, 0, store.get(key));
    }

    private Slot slotOf(String key, long windowStart, byte[] stored) {
        progress.firstEvent().countDown();
        Slot slot = new Slot();
        slot.key = key;
        slot.windowStart = windowStart;
        slot.sketch = stored == null
                ? VarOptItemsSketch.newInstance(size)
                : VarOptItemsSketch.heapify(MemorySegment.ofArray(stored), ITEMS);
        return slot;
    }

    private void checkpoint(long now) {
        Team team = OF_THREAD.get();
        if (now < team.restUntil) {
            return;
        }
        for (Slot slot : changed) {
            String name = slot.key;
            if (windows == null) {
                store.put(slot.key, slot.sketch.toByteArray(ITEMS));
            } else {
                windowStore.put(slot.key, slot.sketch.toByteArray(ITEMS), slot.windowStart);
                name += "@" + slot.windowStart;
            }
            context.forward(new Record<>(name, snapshotOf(slot.sketch), now));
            slot.changed = false;
        }
        changed.clear();
        progress.published().addAndGet(unpublished);
        unpublished = 0;
        long end = System.currentTimeMillis();
        team.busyMs += end - now;
        if (team.members.stream().allMatch(sampler -> sampler.changed.isEmpty())) {
            context.commit();
            // Checkpoints that fill their second would leave no time for events.
            team.restUntil = team.busyMs > OVERLONG_MS ? end + team.busyMs : 0;
            team.busyMs = 0;
        }
    }

    private interface Getter<T> {
        T from(JsonParser parser) throws IOException;
    }

    /** Parses no further than the field. */
    private static <T> T field(byte[] event, String wanted, Getter<T> getter) {
        try (JsonParser parser = JSON.createParser(event)) {
            parser.nextToken();
            for (String name; (name = parser.nextFieldName()) != null; parser.skipChildren()) {
                parser.nextToken();
                if (name.equals(wanted)) {
                    return getter.from(parser);
                }
            }
            throw new IOException("an event has no " + wanted);
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    private static byte[] snapshotOf(VarOptItemsSketch<String> sketch) {
        StringBuilder json = new StringBuilder(200 * sketch.getK());
        json.append("{\"events\":").append(sketch.getN()).append(",\"items\":[");
        String separator = "";
        for (var item : sketch.getSketchSamples()) {
            json.append(separator).append("{\"value\":").append(item.getItem());
            json.append(",\"represents\":").append(item.getWeight()).append('}');
            separator = ",";
        }
        return json.append("]}").toString().getBytes(StandardCharsets.UTF_8);
    }

    private record Options(
            String brokers, String input, int size, int threads, Duration window, String keyField) {}

    /** Starts an app, and returns once it has its first event. */
    private static KafkaStreams start(String appId, Options options, Progress progress)
            throws InterruptedException {
        StreamsBuilder builder = new StreamsBuilder();
        Duration window = options.window();
        TimeWindows windows = window.isZero() ? null : TimeWindows.ofSizeAndGrace(window, KEEP_WINDOWS);
        if (windows == null) {
            builder.addStateStore(Stores.keyValueStoreBuilder(
                    Stores.persistentKeyValueStore(STORE), Serdes.String(), Serdes.ByteArray()));
        } else {
            var supplier = Stores.persistentWindowStore(STORE, KEEP_WINDOWS.plus(window), window, false);
            builder.addStateStore(Stores.windowStoreBuilder(supplier, Serdes.String(), Serdes.ByteArray()));
        }
        var events = builder.stream(options.input(), Consumed.with(Serdes.String(), Serdes.ByteArray()));
        if (options.keyField() != null) {
            // The samplers see these only after a commit, which their checkpoints ask for even when idle.
            events = events.selectKey((key, event) -> {
                        progress.firstEvent().countDown();
                        return field(event, options.keyField(), JsonParser::getText);
                    })
                    .repartition(Repartitioned.with(Serdes.String(), Serdes.ByteArray()));
        }
        events.process(() -> new Sampler(options.size(), windows, progress), STORE)
                .to(appId + "-samples", Produced.with(Serdes.String(), Serdes.ByteArray()));

        Properties config = new Properties();
        config.put(StreamsConfig.APPLICATION_ID_CONFIG, appId);
        config.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, options.brokers());
        config.put(StreamsConfig.STATE_DIR_CONFIG, "state");
        config.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, options.threads());
        config.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
        // Only the commits that follow a checkpoint are wanted.
        config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 600_000);
        config.put(StreamsConfig.producerPrefix("transaction.timeout.ms"), 660_000);
        config.put(StreamsConfig.producerPrefix("batch.size"), 512 * 1024);
        // Room for a batch to each partition of three topics, and for samples of 10,000.
        config.put(StreamsConfig.producerPrefix("buffer.memory"), 128L << 20);
        config.put(StreamsConfig.producerPrefix("max.request.size"), MOST_RECORD_BYTES);
        config.put(StreamsConfig.topicPrefix("max.message.bytes"), MOST_RECORD_BYTES);
        config.put(StreamsConfig.consumerPrefix("max.poll.records"), 10_000);
        config.put(StreamsConfig.consumerPrefix("receive.buffer.bytes"), -1);
        // A fetch of partitions that have run dry holds up the next one of those that have not.
        config.put(StreamsConfig.consumerPrefix("fetch.max.wait.ms"), 50);
        config.put(StreamsConfig.BUFFERED_RECORDS_PER_PARTITION_CONFIG, 20_000);
        // Keys do not span partitions, so there is no reason to wait for one that has no data yet.
        config.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, -1);

        KafkaStreams streams = new KafkaStreams(builder.build(), config);
        streams.setUncaughtExceptionHandler(error -> {
            error.printStackTrace();
            Runtime.getRuntime().halt(1);
            return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
        streams.start();
        progress.firstEvent().await();
        return streams;
    }

    /** BROKERS INPUT APP-ID SIZE THREADS WARM-UP-SECONDS EVENTS WINDOW-SECONDS [KEY-FIELD] */
    public static void main(String[] args) throws InterruptedException {
        String keyField = args.length > 8 ? args[8] : null;
        Duration window = Duration.ofSeconds(Long.parseLong(args[7]));
        Options options = new Options(
                args[0], args[1], Integer.parseInt(args[3]), Integer.parseInt(args[4]), window, keyField);
        warmUp(args[2] + "-warm", options, Long.parseLong(args[5]), Long.parseLong(args[6]));
        System.gc(); // or the timed app would collect the other's sketches
        start(args[2], options, new Progress());
        System.out.println("Reading for the clock");
    }

    /** Another app does the same work first, so that the timed one runs compiled code. */
    private static void warmUp(String appId, Options options, long seconds, long events)
            throws InterruptedException {
        Progress progress = new Progress();
        try (KafkaStreams streams = start(appId, options, progress)) {
            Instant end = Instant.now().plusSeconds(seconds);
            while (Instant.now().isBefore(end) && progress.published().get() < events) {
                Thread.sleep(50);
            }
        }
    }
}
