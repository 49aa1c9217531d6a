import java.io.BufferedReader;
import java.io.InputStreamReader;
import quickfix.DataDictionary;
import quickfix.Message;

/** Prints "ok", or QuickFIX/J's complaint, for each line of standard input. */
public class FixCheck {
    public static void main(String[] arguments) throws Exception {
        var session = new DataDictionary("FIXT11.xml");
        var application = new DataDictionary("FIX50SP2.xml");
        var validate = DataDictionary.class.getDeclaredMethod(
            "validate", Message.class, DataDictionary.class, DataDictionary.class);
        validate.setAccessible(true);
        var lines = new BufferedReader(new InputStreamReader(System.in, "ISO-8859-1"));
        for (String line; (line = lines.readLine()) != null;) {
            try {
                var message = new Message();
                message.fromString(line, session, application, true);
                validate.invoke(null, message, session, application);
                System.out.println("ok");
            } catch (Exception error) {
                System.out.println(error.getCause() == null ? error : error.getCause());
            }
        }
    }
}
