import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** A company's rules for new topics. A topic's name says which of them holds for it. */
public class Policy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        for (Map.Entry<String, String> setting : request.configs().entrySet()) {
            String name = setting.getKey();
            if (request.topic().startsWith("untuned") && name.matches("segment.*|max.*")) {
                throw new PolicyViolationException("only the platform team sets " + name);
            }
            if (request.topic().startsWith("uncompacted") && setting.getValue().equals("compact")) {
                throw new PolicyViolationException("compaction needs a ticket");
            }
        }
    }

    public void configure(Map<String, ?> settings) {}

    public void close() {}
}
