/* The rules that table rows name. Each adds the effects that roles cannot express. */
#ifndef T390_ARCH_RULES_RULES_H
#define T390_ARCH_RULES_RULES_H

#include "arch/s390x/rules/rule.h"

/* assist.c */
void s390_rule_compression(struct s390_rule *rule);
void s390_rule_deflate(struct s390_rule *rule);
void s390_rule_sort_lists(struct s390_rule *rule);
void s390_rule_neural_network(struct s390_rule *rule);
void s390_rule_timing(struct s390_rule *rule);
void s390_rule_compare_and_form_codeword(struct s390_rule *rule);
void s390_rule_update_tree(struct s390_rule *rule);

/* crypto.c */
void s390_rule_cipher(struct s390_rule *rule);
void s390_rule_cipher_chained(struct s390_rule *rule);
void s390_rule_cipher_counter(struct s390_rule *rule);
void s390_rule_cipher_authenticated(struct s390_rule *rule);
void s390_rule_authentication_code(struct s390_rule *rule);
void s390_rule_intermediate_digest(struct s390_rule *rule);
void s390_rule_last_digest(struct s390_rule *rule);
void s390_rule_crypto_computation(struct s390_rule *rule);
void s390_rule_random_number(struct s390_rule *rule);
void s390_rule_signature(struct s390_rule *rule);

/* interlocked.c */
void s390_rule_compare_and_swap(struct s390_rule *rule);
void s390_rule_compare_swap_store(struct s390_rule *rule);
void s390_rule_compare_and_load(struct s390_rule *rule);
void s390_rule_concurrent_results(struct s390_rule *rule);
void s390_rule_locked_operation(struct s390_rule *rule);

/* register.c */
void s390_rule_load_address_extended(struct s390_rule *rule);
void s390_rule_rotate_insert(struct s390_rule *rule);
void s390_rule_rotate_test(struct s390_rule *rule);
void s390_rule_insert_key(struct s390_rule *rule);
void s390_rule_facility_list(struct s390_rule *rule);
void s390_rule_cpu_time(struct s390_rule *rule);
void s390_rule_floating_point_operation(struct s390_rule *rule);

/* string.c */
void s390_rule_move_inverse(struct s390_rule *rule);
void s390_rule_move_r0_length(struct s390_rule *rule);
void s390_rule_move_with_key(struct s390_rule *rule);
void s390_rule_move_optional(struct s390_rule *rule);
void s390_rule_move_page(struct s390_rule *rule);
void s390_rule_move_long(struct s390_rule *rule);
void s390_rule_compare_long(struct s390_rule *rule);
void s390_rule_compare_substring(struct s390_rule *rule);
void s390_rule_move_string(struct s390_rule *rule);
void s390_rule_compare_string(struct s390_rule *rule);
void s390_rule_search_string(struct s390_rule *rule);
void s390_rule_convert_unicode(struct s390_rule *rule);
void s390_rule_checksum(struct s390_rule *rule);

/* translate.c */
void s390_rule_translate(struct s390_rule *rule);
void s390_rule_translate_and_test(struct s390_rule *rule);
void s390_rule_translate_extended(struct s390_rule *rule);
void s390_rule_translate_and_test_extended(struct s390_rule *rule);
void s390_rule_translate_to_one(struct s390_rule *rule);
void s390_rule_translate_to_two(struct s390_rule *rule);
void s390_rule_edit(struct s390_rule *rule);
void s390_rule_edit_and_mark(struct s390_rule *rule);

#endif
