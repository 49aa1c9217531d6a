"""Each event's JSON Schema, and the AsyncAPI document, generated from the models."""

from typing import Any

from . import cloudevents, inputs, outputs
from .topics import INPUT_TOPIC, INPUTS, OUTPUT_TOPIC, OUTPUTS

Schema = dict[str, Any]
TYPES = (*INPUT_TOPIC, *OUTPUT_TOPIC)
_IDENTITY = {
    "price": ["date"],
    "fair_value": [],
    "position": ["date", "account"],
    "statement": ["date"],
}


def json_schema(type_: str) -> Schema:
    return {"$schema": "http://json-schema.org/draft-07/schema#", **_payload(type_)}


def _payload(type_: str) -> Schema:
    """Draft 7 with no references, which both AsyncAPI and plain validators read."""
    if type_ in outputs.MODELS:
        schema = outputs.MODELS[type_].model_json_schema(mode="serialization")
        return dict(_inlined(schema, schema.get("$defs", {})))
    schema = inputs.MODELS[type_].model_json_schema()
    schema = dict(_inlined(schema, schema.get("$defs", {})))
    if type_ != "session_close":
        schema["if"] = {"properties": {"cancelled": {"const": True}}, "required": ["cancelled"]}
        schema["else"] = {"required": schema["required"]}
        schema["required"] = ["type", *["underlying"] * (type_ != "statement")]
        schema["required"] += _IDENTITY.get(type_, ["id"])
    return schema


def _inlined(node: Any, definitions: Schema) -> Any:
    if isinstance(node, list):
        return [_inlined(each, definitions) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]] | node
    left_out = ("$ref", "$defs", "discriminator", "title")
    return {
        name: _inlined(each, definitions) for name, each in node.items() if name not in left_out
    }


def asyncapi(version: str, prefix: str, broker: str) -> Schema:
    topic_of = INPUT_TOPIC | OUTPUT_TOPIC
    types = {
        topic: [each for each in TYPES if topic_of[each] == topic] for topic in (*INPUTS, *OUTPUTS)
    }
    return {
        "asyncapi": "3.0.0",
        "id": f"urn:exdate:{prefix}",
        "info": {
            "title": "exdate",
            "version": version,
            "description": "Corporate action adjustments for listed options and futures. "
            "Read the outputs with isolation.level=read_committed.",
        },
        "defaultContentType": "application/json",
        "servers": {"kafka": {"host": broker, "protocol": "kafka"}},
        "channels": {
            topic: {
                "address": f"{prefix}.{topic}",
                "messages": {each: {"$ref": f"#/components/messages/{each}"} for each in its},
                "bindings": _binding(topic=f"{prefix}.{topic}"),
            }
            for topic, its in types.items()
        },
        "operations": {
            f"{_action(topic)}-{topic}": {
                "action": _action(topic),
                "channel": {"$ref": f"#/channels/{topic}"},
                "messages": [{"$ref": f"#/channels/{topic}/messages/{each}"} for each in its],
                **(
                    {"bindings": _binding(groupId={"type": "string", "const": prefix})}
                    if topic in INPUTS
                    else {}
                ),
            }
            for topic, its in types.items()
        },
        "components": {"messages": {each: _message(each, prefix) for each in TYPES}},
    }


def _action(topic: str) -> str:
    return "receive" if topic in INPUTS else "send"


def _binding(**fields: Any) -> Schema:
    return {"kafka": {**fields, "bindingVersion": "0.5.0"}}


def _message(type_: str, prefix: str) -> Schema:
    payload = _payload(type_)
    key = {"type": "string", "description": "The underlying."}
    message = {
        "name": type_,
        "summary": payload["description"],
        "payload": payload,
        "bindings": _binding(key=key),
    }
    if type_ in OUTPUT_TOPIC:
        headers: Schema = {
            "ce_id": {"type": "string", "description": "The key, # and the revision."}
        }
        for name, value in cloudevents.shared_headers(prefix, type_):
            headers[name] = {"type": "string", "const": value.decode()}
        message["headers"] = {"type": "object", "properties": headers, "required": list(headers)}
    return message
