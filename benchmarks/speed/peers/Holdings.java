import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/** Kafka Streams: the Processor API, so nothing is repartitioned, on two in-memory stores. */
public class Holdings {
    @JsonIgnoreProperties(ignoreUnknown = true)
    public record Trade(String id, String account, String series, String side, long quantity) {}

    static final ObjectReader TRADE = new ObjectMapper().readerFor(Trade.class);

    static class Keeper implements Processor<String, byte[], Void, Void> {
        KeyValueStore<String, byte[]> trades;
        KeyValueStore<String, Long> holdings;

        @Override
        public void init(ProcessorContext<Void, Void> context) {
            trades = context.getStateStore("trades");
            holdings = context.getStateStore("holdings");
        }

        @Override
        public void process(Record<String, byte[]> record) {
            Trade trade;
            try {
                trade = TRADE.readValue(record.value());
            } catch (IOException error) {
                throw new UncheckedIOException(error);
            }
            if (trades.putIfAbsent(record.key() + "/" + trade.id(), record.value()) == null) {
                String key = trade.account() + "/" + trade.series();
                Long held = holdings.get(key);
                long change = trade.side().equals("buy") ? trade.quantity() : -trade.quantity();
                holdings.put(key, held == null ? change : held + change);
            }
        }
    }

    /** Arguments: broker, prefix, directory. */
    public static void main(String[] arguments) {
        var text = Serdes.String();
        var bytes = Serdes.ByteArray();
        var topology = new Topology()
            .addSource("in", text.deserializer(), bytes.deserializer(), arguments[1] + ".positions")
            .addProcessor("keep", Keeper::new, "in")
            .addStateStore(
                Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore("trades"), text, bytes), "keep")
            .addStateStore(
                Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore("holdings"), text, Serdes.Long()),
                "keep");
        var settings = new Properties();
        settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, arguments[0]);
        settings.put(StreamsConfig.APPLICATION_ID_CONFIG, arguments[1]);
        settings.put(StreamsConfig.STATE_DIR_CONFIG, arguments[2]);
        settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
        // Tuned for throughput: larger, compressed batches, and fewer commits than the default.
        settings.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 500);
        settings.put(StreamsConfig.producerPrefix("batch.size"), 256 * 1024);
        settings.put(StreamsConfig.producerPrefix("compression.type"), "lz4");
        var streams = new KafkaStreams(topology, settings);
        Runtime.getRuntime().addShutdownHook(new Thread(streams::close));
        streams.start();
    }
}
