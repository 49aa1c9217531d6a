"""What an error of Kafka's means to an operator, and what to do about it."""

from aiokafka import errors


def refusal(operation: str, resource: str, name: str) -> str:
    return f"Kafka does not authorise this user to {operation} the {resource} {name}. Grant that."


def root_of(error: BaseException) -> BaseException:
    """aiokafka wraps much in a bare `KafkaError`."""
    while type(error) is errors.KafkaError and error.__cause__:
        error = error.__cause__
    return error


def complaint(error: BaseException) -> str | None:
    """None for an error that we can say no better than Kafka does."""
    error = root_of(error)
    named = error.args[0] if error.args else ""
    name = ", ".join(sorted(named)) if isinstance(named, set) else str(named)
    match error:
        case errors.GroupAuthorizationFailedError():
            return refusal("Read", "group", name)
        case errors.TransactionalIdAuthorizationFailed():
            return refusal("Write", "transactional id", name)
        case errors.TopicAuthorizationFailedError():
            return refusal("use", "topic", name)
        case errors.InvalidSessionTimeoutError():
            return (
                "Kafka refuses the session timeout. Set --session-timeout between the broker's "
                "group.min.session.timeout.ms and group.max.session.timeout.ms (6 s to 30 min "
                "by default)."
            )
        case errors.InvalidTransactionTimeout():
            return (
                "Kafka refuses the transaction timeout. Set --transaction-timeout, in seconds, "
                "to no more than the broker's transaction.max.timeout.ms."
            )
        case errors.InvalidProducerIdMapping():
            return "Kafka has let the transactional id expire, after a long time out of use."
        case errors.ProducerFenced():
            return (
                "Its producer has been fenced: another has taken the transactional id, or the "
                "transaction took longer than --transaction-timeout."
            )
        case errors.MessageSizeTooLargeError():
            return "Kafka refuses a batch as too large. Set max.message.bytes to 1048588 or more."
    return None
