import com.prowidesoftware.swift.model.field.Field;
import com.prowidesoftware.swift.model.field.Field90B;
import com.prowidesoftware.swift.model.field.Field92D;
import com.prowidesoftware.swift.model.field.Field92F;
import com.prowidesoftware.swift.model.mt.mt5xx.MT564;
import com.prowidesoftware.swift.model.mx.AbstractMX;
import java.util.ArrayList;

/**
 * Writes each message of standard input anew from Prowide's model of it. A form feed ends each.
 * An MT564 is preceded by a line of the figures that Prowide finds in its movements.
 */
public class ProwideCheck {
    public static void main(String[] arguments) throws Exception {
        for (var text : new String(System.in.readAllBytes()).split("\f")) {
            System.out.print(text.startsWith("{") ? mt(text) : AbstractMX.parse(text).message());
            System.out.print("\f");
        }
    }

    static String mt(String text) {
        var read = MT564.parse(text);
        var tags = new ArrayList<com.prowidesoftware.swift.model.Tag>();
        read.getSequenceE1List().forEach(each -> tags.addAll(each.getTags()));
        read.getSequenceE2List().forEach(each -> tags.addAll(each.getTags()));
        var figures = new ArrayList<String>();
        for (var tag : tags) {
            Field field = tag.asField();
            if (field instanceof Field92D f) {
                figures.add(f.getQualifier() + "=" + f.getQuantity1AsBigDecimal() + "/"
                    + f.getQuantity2AsBigDecimal());
            } else if (field instanceof Field92F f) {
                figures.add(f.getQualifier() + "=" + f.getAmountAsBigDecimal());
            } else if (field instanceof Field90B f) {
                figures.add(f.getQualifier() + "=" + f.getPriceAsBigDecimal());
            }
        }
        var written = new MT564(read.getSender(), read.getReceiver());
        read.getFields().forEach(written::addField);
        return String.join(" ", figures) + "\n" + written.message();
    }
}
