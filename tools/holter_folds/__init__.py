"""The development figures of docs/holter.md. Each comes from people whom the models did not train on."""
